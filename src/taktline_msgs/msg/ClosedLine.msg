# A line of an order that an export lists, and that is not to be worked on.

string FINISHED=finished
string CANCELLED=cancelled
string ON_HOLD=on hold

string order  # its name
string product
string status
