# A report from the floor. Send it again, unchanged, until FactoryState shows its effect.

string DONE=done          # command_id has been carried out
string FAILED=failed      # hold the actor at once; its task is handed on, unless it has a carrier
string LEAVING=leaving    # hold the actor after its task
string BACK=back          # lift the hold of that reason, or every hold if the reason is empty
string SEEN=seen          # an agent with no task, or a carrier that nobody has, is in area
string HAS_LOAD=has_load  # the actor has the carrier whose place is unknown
string SIGN_IN=sign_in    # a person confirms this worker's steps from now on
string SIGN_OUT=sign_out
string REJECT=reject      # the parts of command_id are bad. Send it before each DONE of that command

builtin_interfaces/Time stamp  # when it happened; zero is now
string kind
string actor
string command_id  # for DONE and REJECT. A FAILED that has one counts only while that command stands
string reason      # names the hold: fault, problem, break, battery, operator, or your own.
                   # For REJECT: scrap, rework, or empty for what the step's `rejects` says
string detail      # a sentence for the operator
string area        # for SEEN. For FAILED, where the load was left, if that is known
