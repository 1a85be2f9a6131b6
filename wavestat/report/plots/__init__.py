"""The plots of models and builds. Matplotlib loads only with these."""
