"""The general policy: one network that reads any factory by what its choices are."""
