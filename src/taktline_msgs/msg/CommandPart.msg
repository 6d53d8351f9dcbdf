# A part that a command is for: one piece, or a lot.
# A batch or a trip has one of these for each of its parts.

string part
int64 order_id
string order  # the order's name
string product
string step
int32 step_index  # in the product's route, from 0
string station    # the machine or the bench of that step; empty on a trip
string doing      # walk, changeover (or setup), load, run (a machine), work or unload.
                  # On a trip: walk (to the part), fetch (take it on), carry or drop
string verdict    # scrap or rework, if it has been rejected
bool again        # it is being reworked, so this step's material is in it already
int32 quantity 1  # its pieces
int32 passed      # of those, how many were through this step before this command
