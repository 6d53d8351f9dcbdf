"""The order action and service, and a client for them."""
