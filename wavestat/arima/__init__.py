"""Regression with seasonal ARIMA errors: arrays in, arrays out."""

from wavestat.arima.estimation import Fit, estimate
from wavestat.arima.order import Order
from wavestat.arima.prediction import forecast, impulse, one_step
from wavestat.arima.search import choose_order

__all__ = [
    "Fit",
    "Order",
    "choose_order",
    "estimate",
    "forecast",
    "impulse",
    "one_step",
]
