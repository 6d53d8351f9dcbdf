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
