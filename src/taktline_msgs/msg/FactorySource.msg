# The text of a factory file. Every node with a factory of that name runs the aggregator's.

string name
string digest   # of what the texts, the map and the masks say
string[] texts  # the file, and then each file that it extends, but for a bundled one
