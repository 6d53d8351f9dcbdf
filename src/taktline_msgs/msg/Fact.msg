# Something dated that the plan takes into account.

string ABSENCE=absence    # `subject` is away from `start_ns` to `end_ns`
string OVERTIME=overtime  # `subject` is there then, although that is outside its shift
string DELIVERY=delivery  # `quantity` of the stock `subject` is promised for `start_ns`

string kind
string subject    # a person, a robot, a tool, a machine or a stock
int64 start_ns    # dates, as Unix time
int64 end_ns      # of a delivery, the same as `start_ns`
float64 quantity  # in `unit`, which is the stock's
string unit
string name       # the reason, or a delivery's name
string id         # follows from its terms, so it outlasts a restart and an edit of the file
float64 received  # so much of `quantity` has come
bool in_file      # it stands in the factory file
string key        # of the request that entered it
string by
