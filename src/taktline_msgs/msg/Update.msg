# What an export, or an edited factory file, says of a running plant.

string[] texts         # as in FactorySource. With none, the factory stays as it is
string[] counted       # the stocks whose `start` in those texts is a count from the export
OrderRequest[] orders  # each has its name as its key
ClosedLine[] closed
bool cancel_missing    # cancel the orders of earlier tables that these lists lack, unless begun
