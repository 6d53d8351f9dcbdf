# Material that an order lacks.

string stock
int64 count
