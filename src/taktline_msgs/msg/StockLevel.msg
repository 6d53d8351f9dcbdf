string name
int64 count
int64 free     # of those, how many no open order needs
int64 lacking  # how many more the open orders need
string area
