# The planner's word on one job: a step of a product of an order, with all its pieces.

string ON=on          # only `machine` and `person` do it. Either may be empty
string NEXT=next      # it comes next in the queue of `machine`
string HOLD=hold      # it does not begin before `until_ns`
string FROZEN=frozen  # it keeps its machine, its person and its place in the queue

string kind
int64 order_id
string product
string step
string machine
string person
int64 until_ns  # the end of a hold or a freeze, as Unix time. 0 holds until the pin is removed
string id       # all the jobs of a freeze have the same
string key      # of the request that set it
string by
int64 pieces    # of a freeze: it is kept until so many pieces have begun the step
