# A fact as a person writes it. Times are text, as in OrderRequest: 2027-03-01 07:00, 14:00 or 2 h.

string kind       # as in Fact
string subject
string start      # or a delivery's date. An absence or overtime with none begins now
string end        # a day with no hour is included, as it is in a delivery's date
float64 quantity
string unit       # the default is the stock's
string name
string id         # of the fact to change, receive or remove
string key        # a second request with the same key is the same request
string by
