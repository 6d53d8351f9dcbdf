"""A master control for VDA 5050 2.0 and 2.1, as a driver under the traffic controller."""
