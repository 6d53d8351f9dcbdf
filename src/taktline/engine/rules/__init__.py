"""The kernels that take a state forward."""
