# What a person asks of the floor. A repeat is harmless.

string CLOSE=close              # the zone `name`, whose corners are `x` and `y`
string OPEN=open                # the zone `name`. A door that has failed is tried again
string STAND_CLEAR=stand_clear  # every robot leaves aisles and doors. This is no emergency stop
string RESUME=resume            # ends that
string SEND=send                # the idle robot `name` to `pose`
string CHARGE=charge            # the idle robot `name`

string verb
string name     # for CLOSE, empty takes the next free one of zone_1, zone_2 and so on
float64[] x
float64[] y
float64[] pose  # x, y and perhaps a yaw
string until    # for CLOSE, as in FactRequest: 2027-03-01 07:00, 14:00 or 2 h. Empty is never
string by
