"""The order book: what has been ordered, and how far each order has come."""
