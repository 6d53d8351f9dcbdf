# A door, as the traffic controller knows it.

string CLOSED=closed
string OPENING=opening  # it has been asked, and has not reported open yet
string OPEN=open
string FAILED=failed

string name
string state
string[] robots  # for which it is asked to open, or held open
string why       # it has failed, in a short sentence
