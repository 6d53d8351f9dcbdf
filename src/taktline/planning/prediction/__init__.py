"""When the orders will be done, what holds the late ones, and what one more would delay."""

from taktline.planning.prediction.causes import CauseWatch
from taktline.planning.prediction.predictor import Predictor, predict, quote
from taktline.planning.prediction.results import (
    Cause,
    ComingStep,
    Delay,
    OrderPrediction,
    Prediction,
    Quote,
)

__all__ = [
    "Cause",
    "CauseWatch",
    "ComingStep",
    "Delay",
    "OrderPrediction",
    "Prediction",
    "Predictor",
    "Quote",
    "predict",
    "quote",
]
