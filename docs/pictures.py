"""Draw the manual's pictures into this folder: python docs/pictures.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import expit

import wavestat as ws

HERE = Path(__file__).parent
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#777777"
BANDS = {
    "w1": "cycles of 2 to 4 years",
    "w2": "4 to 8 years",
    "w3": "8 to 16 years",
    "v3": "the smooth band: all that is slower",
}


def draw_bands(panel, y):
    table = ws.modwt(y, "haar", level=3).coefficients.assign(y=y).loc["1900":]
    axes = panel.subplots(5, sharex=True)
    panel.suptitle("Bands split a series by speed", weight="bold")
    axes[0].plot(table["y"], color="black")
    axes[0].set_title("yearly sunspots = w1 + w2 + w3 + v3", loc="left")
    for ax, (band, holds) in zip(axes[1:], BANDS.items(), strict=True):
        ax.plot(table[band], color=BLUE)
        ax.set_title(f"{band}, {holds}", loc="left")
        ax.set_ylim((0, 150) if band == "v3" else (-75, 75))


def draw_node(panel):
    x = np.linspace(-3, 3, 200)
    line, node = 0.4 * x, 1.2 * np.exp(-(((x + 0.8) / 0.5) ** 2) / 2)
    ax = panel.subplots()
    panel.suptitle("A node bends one input's effect", weight="bold")
    ax.plot(x, line + node, color=BLUE, linewidth=2.5, label="line + node")
    ax.plot(x, line, "--", color=GREY, label="line")
    ax.plot(x, node, ":", color=ORANGE, label="node")
    ax.set(xlabel="one input", ylabel="effect on the forecast", xticks=[], yticks=[])
    ax.legend(frameon=False, loc="lower right")


def draw_neuron(panel):
    x = np.linspace(-3, 3, 200)
    ax = panel.subplots()
    panel.suptitle("A neuron lets inputs interact", weight="bold")
    for other, name, colour in ((1, "high", ORANGE), (-1, "low", BLUE)):
        effect = expit(2.5 * x + 3 * other)
        ax.plot(x, effect, color=colour, linewidth=2.5, label=name)
    ax.set(xlabel="one input", ylabel="effect on the forecast", xticks=[], yticks=[])
    ax.legend(frameon=False, loc="lower right", title="another input is")


def draw_ideas(y):
    figure = plt.figure(figsize=(9, 5.6), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(5, 4), wspace=0.05)
    upper, lower = right.subfigures(2, hspace=0.05)
    draw_bands(left, y)
    draw_node(upper)
    draw_neuron(lower)
    return figure


if __name__ == "__main__":
    sunspots = ws.datasets.load("sunspots")
    plain = {"axes.spines.top": False, "axes.spines.right": False, "axes.titlesize": 10}
    with plt.rc_context(plain):
        draw_ideas(sunspots).savefig(HERE / "ideas.png", dpi=100)
    air = ws.datasets.load("visibility")
    effects = ws.build("visibility ~ humidity", data=air, holdout=90).plot_effects()
    effects.savefig(HERE / "effects.png", dpi=100)
