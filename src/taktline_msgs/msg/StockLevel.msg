string name
int64 count
int64 free     # of those, how many no open order needs
int64 lacking  # how many more the open orders need
string area
string unit        # empty for pieces
bool counted true  # if not, it never runs short, and the numbers mean nothing

# As `count`, `free` and `lacking`, with decimals.
float64 amount
float64 free_amount
float64 lacking_amount
float64 promised   # by deliveries that have not come
