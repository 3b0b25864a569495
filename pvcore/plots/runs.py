"""Stochastic runs: the methods' convergence and spread, and an ensemble's histograms."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy import ndarray

from pvcore.plots.style import COLOURS, DASHES, panels, thinned

Histogram = tuple[Sequence[int], Sequence[float]]  # counts and edges


def convergence_figure(traces: Mapping[str, Sequence[ndarray]], objective: str, optimum: float) -> Figure:
    """Each method's median run within the band of all its runs, and where each run ended."""
    figure, (course, ends) = panels(1, 2, 3.3, width_ratios=(3, 2))
    for k, (label, runs) in enumerate(traces.items()):
        colour = COLOURS[k % len(COLOURS)]
        grid = np.geomspace(max(max(run[0, 0] for run in runs), 1), max(run[-1, 0] for run in runs), 120)
        best = np.array([run[(np.searchsorted(run[:, 0], grid * (1 + 1e-9)) - 1).clip(0), 1] for run in runs])
        course.plot(grid, np.median(best, axis=0), color=colour, linestyle=DASHES[k % len(DASHES)], label=label)
        course.fill_between(grid, best.min(axis=0), best.max(axis=0), color=colour, alpha=0.13, linewidth=0)
        last = np.sort(best[:, -1])[thinned(len(runs))]
        ends.plot(k + np.linspace(-0.25, 0.25, len(last) + 2)[1:-1], last, ".", color=colour)
    course.axhline(optimum, color="black", linewidth=0.6)
    course.set(xscale="log", yscale="log", xlabel="evaluations", ylabel=f"best {objective} so far")
    course.legend(fontsize=8, frameon=False)
    ends.axhline(optimum, color="black", linewidth=0.6)
    ends.set(ylabel=f"final {objective} of each run", xlim=(-0.6, len(traces) - 0.4))
    ends.set_xticks(range(len(traces)), list(traces))
    low, high = ends.get_ylim()
    if 0 < optimum < high / 10:
        ends.set(yscale="log", ylim=(optimum / 1.3, high))
    elif high - low < 0.002 * optimum:  # or the axis would magnify rounding errors
        ends.set_ylim(optimum * 0.999, optimum * 1.001)
    return figure


def histogram_figure(histograms: Mapping[str, Histogram]) -> Figure:
    columns = 4 if len(histograms) > 6 else 3
    figure, axes = panels(2, columns, 3.6)
    for panel, (label, (counts, edges)) in zip(axes, histograms.items(), strict=False):
        if len(counts) > 1:
            panel.stairs(counts, edges, fill=True, color=COLOURS[0])
        else:
            panel.vlines(edges[0], 0, counts[0], color=COLOURS[0], linewidth=4)
        panel.set_title(label, fontsize=9)
        panel.locator_params(axis="x", nbins=3)
        panel.ticklabel_format(axis="x", scilimits=(-3, 4), useOffset=False)
        panel.xaxis.get_offset_text().set_fontsize(8)
    for panel in axes[len(histograms) :]:
        panel.set_visible(False)
    figure.supylabel("accepted runs", fontsize=10)
    return figure
