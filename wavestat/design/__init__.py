"""From a user's series to the target and regressors of a model."""
