string QUEUED=queued
string RUNNING=running
string PAUSED=paused
string FINISHED=finished
string CANCELLED=cancelled

int64 id             # from 1; 0 is no order
string key           # chosen by the sender; a second order with the same key is the same order
string status
int32 products
int32 products_done
float32 progress     # 0 to 1
int64 ticks          # since it began; the makespan once it has finished

# Times are ticks. OrderBoard gives their dates.
string name
OrderItem[] items
int64 release        # nothing of it begins earlier
bool has_due
int64 due            # below 0 if it was due before tick 0
float64 weight       # of its lateness
int64 began_at       # -1 until it has begun
int64 ended_at       # -1 while it is open
Shortage[] lacks
string awaits        # the stock whose promised delivery it waits for
int64 awaits_until   # the tick of that delivery
