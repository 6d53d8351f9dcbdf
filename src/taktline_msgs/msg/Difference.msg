# One line in the preview of an update.

string kind     # factory, new, amended, progress, finished, cancelled, paused, resumed or count.
                # These change nothing: missing, kept and not taken
string subject  # an order, a stock, a sheet or a key of the factory file
string say
string id       # empty if it changes nothing
