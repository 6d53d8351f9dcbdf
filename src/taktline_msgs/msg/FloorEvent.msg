# A report from the floor. Send it again, unchanged, until FactoryState shows its effect.
# Or call the service taktline/report, which answers.

string DONE=done          # command_id has been carried out
string FAILED=failed      # hold the actor at once; its task is handed on, unless it has a carrier
string LEAVING=leaving    # hold the actor after its task
string BACK=back          # lift the hold of that reason, or every hold if the reason is empty
string SEEN=seen          # an agent with no task, or a carrier that nobody has, is in area
string HAS_LOAD=has_load  # the actor has the carrier whose place is unknown
string SIGN_IN=sign_in    # a person confirms this worker's steps from now on
string SIGN_OUT=sign_out
string REJECT=reject      # the parts of command_id are bad. Send it before each DONE of that command
string TAKE_BACK=take_back  # the person's last DONE, of command_id, was a mistake
string HAND_OVER=hand_over  # the person goes home, and someone else takes their open work
string PROBLEM=problem    # the person reports `detail`, and is held as by FAILED. So is `machine`
string SETTLE=settle      # someone has dealt with the problem that has this key
string PUT_PART=put_part  # in truth `part` waits for `step`, in `area`
string SPLIT=split        # `pieces` of the lot `part` become a lot of their own
string SEND_OUT=send_out  # `part` leaves now for its outside step
string COME_BACK=come_back  # `part` is back from its outside step
string DOOR_FAILED=door_failed  # the door `actor` does not open, and robots go round it
string DOOR_WORKS=door_works    # it does again

builtin_interfaces/Time stamp  # when it happened; zero is now
string kind
string actor
string command_id  # for DONE, REJECT, TAKE_BACK and PROBLEM. A FAILED or HAND_OVER that has one
                   # counts only while that command stands
string reason      # names the hold: fault, problem, break, battery, operator, or your own.
                   # For REJECT: scrap, rework, or empty for what the step's `rejects` says.
                   # For DONE: `assumed` if nobody saw the end, so that its time is not recorded
string detail      # a sentence for the operator
string area        # for SEEN and PUT_PART. For FAILED, where the load was left, if that is known
builtin_interfaces/Time until  # for FAILED and LEAVING: when the actor is expected back. Zero is unknown
string key         # of a PROBLEM, which makes a repeat harmless, and for SETTLE and SPLIT.
                   # Optional for PUT_PART, SEND_OUT and COME_BACK
string machine     # for PROBLEM: the one that is faulty
string part        # for PUT_PART, SPLIT, SEND_OUT and COME_BACK
string step        # for PUT_PART: of its route. Empty if all are done
string by          # who says so, if that is not the actor
int32 good -1      # for DONE and HAND_OVER of a command with `pieces`: how many it has made well.
                   # With -1, DONE counts all that are not scrap, and HAND_OVER counts none
int32 scrap        # how many it has spoilt. For COME_BACK, how many are bad or missing
int32 pieces       # for SPLIT
