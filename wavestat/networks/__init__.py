"""The insides of the networks that give no inference."""
