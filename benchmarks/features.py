"""Invariants and the recovery of known effects, over random combinations of features.

Usage: python benchmarks/features.py [--runs 2000] [PART ...]
"""

from collections import Counter
from functools import partial

from common import each, print_table, run_parts

from combinations import invariants, recovery, run


def outcome(check, seed):
    try:
        return run(check, seed)
    except AssertionError as error:
        return "failed: " + " ".join(str(error).split())


def count(check, runs):
    outcomes = each(partial(outcome, check), range(runs))
    kinds = Counter(text.partition(":")[0] for text in outcomes)
    header = ["passed", "refused", "failed"]
    print_table(check.__name__, header, [[kinds[kind] for kind in header]])
    for text, times in Counter(outcomes).items():
        if text != "passed":
            print(f"{times} {text}")


PARTS = {check.__name__: partial(count, check) for check in (invariants, recovery)}

if __name__ == "__main__":
    run_parts(PARTS, __doc__, runs=2000)
