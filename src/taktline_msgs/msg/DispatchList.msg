# What one machine, area or person is to do, in order.

string resource
string kind  # machine, area, outside or person
ListedJob[] jobs
