"""Regression with seasonal ARIMA errors: arrays in, arrays out."""

from wavestat.arima.estimation import (
    Fit,
    conditional_sd,
    estimate,
    forecast,
    impulse,
    one_step,
    state_space_results,
    unseen_shocks,
)
from wavestat.arima.order import Order
from wavestat.arima.stepwise import choose_order

__all__ = [
    "Fit",
    "Order",
    "choose_order",
    "conditional_sd",
    "estimate",
    "forecast",
    "impulse",
    "one_step",
    "state_space_results",
    "unseen_shocks",
]
