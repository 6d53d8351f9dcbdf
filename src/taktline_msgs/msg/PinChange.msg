# What a request about a pin has done, or would do.

string id          # of the pin or the freeze
string say         # that pin, as a sentence
string[] replaces  # the pins that give way to it, as sentences
Pin[] pins         # all that then stand, in the order of the queues

string[] machines  # these two answer CHOICES: what the job can be pinned to
string[] people
