"""Many fits at once: backtests and many series."""
