# An agent or a machine. A string that does not apply is empty.

string FREE=free
string BUSY=busy
string PARKED=parked
string OUT=out

string name
string type            # the agent type
string kind            # human, robot, carrier, tool or machine
string status
string area            # while it travels, the area that it left
string job             # its task or operation
string load            # the carrier that it holds
string doing           # a Command kind, or "wait" while its job waits for something else
string heading_to      # the area of a move
string say             # what it does now, in plain words
string next_say        # its next step in this job
string[] holds         # the reasons that keep it out of service, now or after its task
string[] hold_details  # a sentence for each hold
bool signed_in         # a person confirms this worker's steps on a page
int64 busy_ticks       # so far, over all orders
builtin_interfaces/Time until  # when it is expected back in service; zero if nobody has said
string last_done_id    # of a person: the command whose DONE they may take back
string last_done       # that command's words
string notice          # a sentence for this person, about a step that was called off or corrected
string[] team          # the other people, robots and tools of its job
string[] waits_for     # those of them that are not there yet
int64 started          # of a machine: the tick at which its present step began
int64 due              # and the tick at which the model expects its end. Both are 0 if it has none
