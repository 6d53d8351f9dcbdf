# All that the aggregator knows. Each message replaces the last.

builtin_interfaces/Time stamp  # the aggregator's clock
int64 revision                 # rises with every change, across restarts too
string factory
string signature               # of the factory and the crew, as the engine compiled them

int64 tick                     # it goes on from order to order
int64 tick_ns                  # tick T begins at origin_ns + T * tick_ns on the ROS clock
int64 origin_ns
int64 next_tick                # when the model next acts with no report; -1 for never
bool deciding                  # a task could start, and the planner's answer is awaited
string halted                  # why nothing is dispatched; empty when all is well
string[] why_stuck             # not empty while no order can go on

Order order                    # the oldest that is under way, or else the last that ended
Order[] queue                  # the other open orders, oldest first: up to 20, or 100 if they
                               # run one at a time. OrderBoard has all
Command[] commands
Actor[] agents
Actor[] machines
string[] stock_names
int64[] stock_counts

int64[] engine_state           # for the planner and the allocator; its layout is not public

float64[] stock_amounts        # as `stock_counts`, with decimals
string[] stock_units           # empty for pieces

Closure[] closures
bool stand_clear               # robots keep out of aisles and doors, and no task starts
Errand[] errands
int64[] detours                # travel times as the closures make them; its layout is not public
