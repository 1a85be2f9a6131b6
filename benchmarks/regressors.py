"""What the builder makes of regressors: on ten real series, and against a known truth.

The real series are in the folder driven/ of WAVESTAT_DATA. Run from the repository:
python benchmarks/regressors.py [real] [alarms] [power] [--runs 400]
"""

import time
from functools import partial

from common import each, print_table, rate, run_parts

# isort: split
import numpy as np
import pandas as pd

import wavestat as ws

from library import data_file
from simulated import driven

PEERS = ["auto_arima", "nnetar", "ardl", "boosting"]


def real_build(name):
    table = pd.read_csv(data_file(f"driven/{name}.csv"))
    if "date" in table:
        table = table.set_index(pd.to_datetime(table.pop("date")))
    y, exog = table.iloc[:, 0], table.iloc[:, 1:]
    seconds = []
    for _ in range(2):  # the first also loads the libraries
        began = time.process_time()
        built = ws.build(y, exog, holdout=len(y) // 5, baselines=(), progress=False)
        seconds.append(time.process_time() - began)
    score = built.comparison.iloc[0]
    terms = [name for name in built.inputs if name not in built.predictor.inputs]
    shown = [f"`{name}`" + ("*" if name in built.nodes else "") for name in terms]
    model = ", ".join(shown), built.neurons
    return score["rmse_1step"], score["rmse_path"], min(seconds), *model


def real(runs):
    peers = pd.read_csv(data_file("driven/peers.csv"), index_col=0)
    step, path, seconds, terms, neurons = zip(
        *each(real_build, peers.index), strict=True
    )
    ratios = pd.DataFrame(
        {
            "one step": np.array(step) / peers["release_f8434c5"],
            "whole path": np.array(path) / peers["release_f8434c5_path"],
            "one step, over the best peer": np.array(step) / peers[PEERS].min(axis=1),
        }
    )
    rows = [
        [name, *(f"{r:.2f}" for r in row), f"{s:.1f}", used, count]
        for (name, row), s, used, count in zip(
            ratios.iterrows(), seconds, terms, neurons, strict=True
        )
    ]
    means = np.exp(np.log(ratios).mean())
    rows.append(["geometric mean", *(f"{m:.3f}" for m in means), "", "", ""])
    header = [
        "series",
        *ratios,
        "seconds",
        "regressors' terms (* with nodes)",
        "neurons",
    ]
    print_table("RMSE over that of release f8434c5", header, rows)
    print(f"\nAll ten take {sum(seconds):.1f} s.")


def build(kind, n, regressors, seed):
    return ws.build(*driven(kind, n, seed, regressors), transform=None, baselines=())


def keeps_any(n, seed):
    return bool(build("none", n, "xwu", seed).exog_names)


def bends(n, seed):
    built = build("line", n, "x", seed)
    return bool(built.nodes or built.neurons)


def alarms(runs):
    questions = {
        "one of three unrelated regressors stays": keeps_any,
        "a straight line gets a node or a neuron": bends,
    }
    rows = (
        [text, *(rate(each(partial(happens, n), range(runs))) for n in (100, 200, 500))]
        for text, happens in questions.items()
    )
    print_table("False alarms", ["", "100 values", "200", "500"], rows)


def outcome(kind, seed):
    """Whether the effect's shape was found, and its lasting size covered."""
    built = build(kind, 500, "xw", seed)
    if "x" not in built.exog_names:
        return False, False
    row = built.exog_effects().loc["x"]
    effects = built.dynamic_multipliers(24).loc["x", "effect"]
    slow = effects[1:].sum() > effects[0] and (effects > 0.01).sum() > 3
    found = {
        "line": effects.idxmax() == 0,
        "valley": any(name.startswith("x") for name in built.nodes),
        "delay": effects.idxmax() == 1 + seed % 12,
        "build-up": slow,
        "moving mean": slow,
        "interaction": {"h1_x", "h1_w"} <= {*built.params.index},
    }
    return found[kind], row["lower"] <= 1 <= row["upper"]


def power(runs):
    def row(kind):
        found, covered = zip(*each(partial(outcome, kind), range(runs)), strict=True)
        linear = kind not in ("valley", "interaction")
        return [kind, rate(found), rate(covered) if linear else ""]

    kinds = ("line", "delay", "build-up", "moving mean", "valley", "interaction")
    header = ["effect", "found", "the lasting effect's 95% interval covers"]
    print_table("Series of 500 values", header, map(row, kinds))


if __name__ == "__main__":
    run_parts({"real": real, "alarms": alarms, "power": power}, __doc__)
