"""The procedure that the package exists for. Read it in this order.

The papers':
    builder.py     the pipeline: prepare, start, stages, variance, baselines
    procedures.py  which stages each paper runs
    stages.py      each stage: a loop that tests candidates, and adds or drops the best
    candidates.py  the tests themselves: F for lags and neurons, LM for nodes, Wald
    moves.py       the same tests, for a term that a user names

Ours:
    adjusted.py    p-values that allow for the search
    safeguards.py  stages that no paper has
    baselines.py, bootstrap.py

`model_space.py` fits a model on the right rows, and `record.py` holds what was done.
"""
