"""Models, their results and their forecasts."""
