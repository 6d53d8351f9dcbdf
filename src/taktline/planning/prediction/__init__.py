"""When the orders will be done, what holds the late ones, and what one more would delay."""

from taktline.planning.prediction.predictor import predict, quote

__all__ = ["predict", "quote"]
