"""Wavelet forecasting models built by statistical inference."""
