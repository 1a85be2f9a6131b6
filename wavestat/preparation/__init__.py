"""Our automatic choices: transform, seasons, calendar, events, differences, lags."""
