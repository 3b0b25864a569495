"""Figures have fixed margins, within which their texts must stay."""

from dataclasses import replace

from pvcore.plots.fits import circuit_figure
from pvcore.plots.lots import lot_figure
from pvcore.plots.overlay import Shown, overlay_figure
from tests.curves import outdoor


def is_whole(figure):
    drawn = figure.get_tightbbox()
    return drawn.x0 >= 0 and drawn.x1 <= figure.get_figwidth()


def test_long_names_stay_apart_and_inside_a_lots_figure():
    judged = {"verdict": "pass", "deviation_percent": 1.0, "tolerance_percent": 3.0, "against": "rating"}
    figure = lot_figure([judged | {"device": f"{'WM' * 40} string {number}"} for number in (1, 2)])
    assert [label.get_text()[-8:] for label in figure.axes[0].get_yticklabels()] == ["string 1", "string 2"]
    assert is_whole(figure)


def test_a_tiny_current_leaves_room_for_its_axis_label():
    (curve,) = outdoor(1)
    assert is_whole(circuit_figure(replace(curve, current=curve.current * 2e-5), {}))


def test_every_curve_of_an_overlay_is_in_its_legend():
    shown = [
        Shown(label, curve, None, None) for label, curve in zip(("_a.csv, 1", "b.csv, 1"), outdoor(2), strict=True)
    ]
    (legend,) = overlay_figure(shown, None).legends
    assert [text.get_text() for text in legend.get_texts()] == ["_a.csv, 1", "b.csv, 1"]
