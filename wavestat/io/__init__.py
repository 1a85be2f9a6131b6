"""Reading series from files, and saving models."""
