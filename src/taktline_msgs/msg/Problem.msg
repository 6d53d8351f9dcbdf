# Something that a person has reported, or that the stack cannot put right by itself.
# It stays until a FloorEvent SETTLE names its key. A string that does not apply is empty.

string key
int64 at_ns      # when it was reported, as Unix time
string by        # who reported it
string machine
string step      # of a route, or a task's name
string[] parts
int64 order_id
string say       # all this in plain words
