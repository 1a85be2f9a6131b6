"""The nonlinear terms: radial nodes, neurons, B-spline wavelets, fuzzy rules."""
