# Something physical to do. It stands in FactoryState.commands until a FloorEvent ends it.
# One that leaves the list without your report has been called off: stop doing it.

string MOVE=move
string PICK_UP=pick_up
string PUT_DOWN=put_down
string WORK=work
string MACHINE=machine

string id       # never used again, in any order
string kind
string actor    # the agent or the machine
string job      # the task or the operation
int32 step      # of the job, from 0
string origin   # the area in which the agent was last known to be
string area     # where to go, or where it is done
string carrier  # what is pulled, picked up or put down
string say      # the instruction in plain words
int64 started   # tick
int64 due       # the tick at which the model expects the end
string purpose  # of a person's walk: what they will do there, in plain words
bool may_be_assumed  # a walk on which only its person's next step depends. See FloorEvent's DONE
CommandPart[] parts  # that it is for, if it is work on a route
int32 pieces    # that it works on, if it runs a step of a route, or unloads a machine that does not
                # report; otherwise 0. A lot has a command for each stretch: see the manual
string[] team   # all the people, robots and tools of a job on a route. Only `actor` reports it
