# A pin or a freeze, as a person writes it.

string kind       # on, next or hold, as in Pin, or freeze
string order      # its name, or else its id
string product    # may be empty if only one of the order's products has that step
string step
string machine
string person
string until      # of a hold or a freeze: 2027-03-01 14:00, 14:00 or 2 h
WorkList[] plan   # for a freeze: the work lists to fix, as GetWorkLists gives them
string id         # of the pin to remove
string key        # a second request with the same key is the same request
string by
