# Material that an order lacks.

string stock
int64 count
float64 amount  # exactly, where `count` is in whole units
string unit     # empty for pieces
