"""When the orders will be done, what holds the late ones, and what a change would do."""

from taktline.planning.prediction.predictor import predict
from taktline.planning.prediction.trial import quote

__all__ = ["predict", "quote"]
