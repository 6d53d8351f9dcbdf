"""The kernels that take a state forward, from the steps of a job up to the event loop."""
