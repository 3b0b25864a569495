"""Logs with a whole curve in each row, and curves in JSON."""

import json

import numpy as np
import pytest

import pvcore
from pvcore.readers import limits
from tests.pvcore.readers.samples import CURRENT, POINTS, VOLTAGE, assert_points, records, refusal, rows, written

SHARES = (1.0, 0.5, 0.25)
V, I = VOLTAGE.tolist(), CURRENT.tolist()  # noqa: E741


def joined(values, parting=","):
    return parting.join(map(str, values))


def numbered(template):
    return joined(template.format(k) for k in range(len(V)))


# A header, and the cells of a curve with currents i.
LOGS = {
    "python": ("V,I", lambda i: f'"{V}","{i}"'),
    "numpy": ("voltages,currents", lambda i: f'"{np.array(V)}","{np.array(i)}"'),
    "postgres": ("i,v", lambda i: f'"{{{joined(i)}}}","{{{joined(V)}}}"'),
    "semicolons": ("voltage_list,current_list", lambda i: f"{joined(V, ';')},{joined(i, ';')}"),
    "spaces": ("Isc,Voc,Imp,Vmp,U,I", lambda i: f"9,38,8,30,{joined(V, ' ')},{joined(i, ' ')}"),
    "runs of columns": (f"{numbered('V{}')},{numbered('I{}')}", lambda i: joined(V + i)),
    "pairs of columns": (numbered("V{0},I{0}"), lambda i: joined(map(joined, zip(V, i, strict=True)))),
    "counted, currents first": ("Voc (V),Number of data pairs", lambda i: joined([37.6, len(V), *i, *V])),
    "counted, voltages first": ("Voc (V),Number of points", lambda i: joined([37.6, len(V), *V, *i])),
}


def log(name, shares=SHARES):
    header, cells = LOGS[name]
    lines = (f"2024-05-06T10:{k:02}Z,{800 * s},{cells((s * CURRENT).tolist())}\n" for k, s in enumerate(shares))
    return f"# cells: 60\ntime,irradiance,{header}\n" + "".join(lines)


@pytest.mark.parametrize("name", LOGS)
def test_each_row_is_a_curve_with_its_own_facts(tmp_path, name):
    curves = pvcore.read(written(tmp_path, log(name)))
    assert [(c.measured_at.minute, c.irradiance, c.cells_in_series) for c in curves] == [
        (k, 800 * share, 60) for k, share in enumerate(SHARES)
    ]
    for curve, share in zip(curves, SHARES, strict=True):
        assert_points(curve, share)


@pytest.mark.parametrize("name", ["python", "runs of columns", "counted, currents first"])
def test_a_log_of_many_pieces_gives_the_same_curves(tmp_path, monkeypatch, name):
    path = written(tmp_path, log(name, SHARES * 15))
    whole = [(curve.record, curve.identity) for curve in pvcore.read(path)]
    monkeypatch.setattr(limits, "PIECE_BYTES", 4096)
    assert [(curve.record, curve.identity) for curve in pvcore.read(path)] == whole
    assert len(whole) == 45


def test_a_bad_row_is_refused_alone(tmp_path):
    lists = [([], []), (V, I), (V, [*I[:5], "x", *I[6:]]), (V, I), (V, I[1:])]
    text = "V,I\n" + "".join(f'"[{joined(v)}]","[{joined(i)}]"\n' for v, i in lists)
    empty, first, mistyped, second, short = records(written(tmp_path, text))
    assert_points(first)
    assert_points(second)
    assert empty.message == "line 2: the row has no points"
    assert mistyped.message == 'line 4: current "x" is not a number'
    assert short.message == "line 6: the lists are of unequal length, with 26 and 25 values"


def test_numbered_pairs_that_sweep_downward_stay_a_curve_each(tmp_path):
    text = joined(f"V{k},I{k}" for k in range(8)) + "\n" + rows(joined(["{v},{i}"] * 8))
    curves = pvcore.read(written(tmp_path, text))
    assert len(curves) == 8
    assert_points(curves[-1])


DOCUMENTS = {
    "lists": {"temperature": 41, "voltage": V, "current": I},
    "points": [{"U": v, "I": i, "Tmod": 41} for v, i in POINTS],
    "pandas": {"T": 41, "V": dict(enumerate(V)), "I": dict(enumerate(I))},
    "nested, with units": {
        "metadata": {"temperature": 20, "start_voltage": 0},
        "units": {"voltage": "V", "current": "mA"},
        "data": [{"parameters": {"temperature": 41}, "points": [{"v": v, "i": 1e3 * i} for v, i in POINTS]}],
    },
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_curve_is_found_anywhere_in_json(tmp_path, name):
    (curve,) = pvcore.read(written(tmp_path, json.dumps(DOCUMENTS[name], indent=1)))
    assert_points(curve)
    assert curve.temperature == 41


def test_json_lines_hold_a_curve_each(tmp_path):
    text = "".join(json.dumps({"device": name, "v": V, "i": I}) + "\n" for name in "ab")
    assert [(curve.record, curve.device) for curve in pvcore.read(written(tmp_path, text))] == [("1", "a"), ("2", "b")]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"x": V, "y": I}, "no lists or points named as voltage and current"),
        ({"voltage": V, "current": I, "current_density": I}, "--current-unit"),
        ({"voltage": V, "current": I[:-1]}, "curve 1: current is empty"),
    ],
)
def test_json_that_is_unclear_gets_its_reason(tmp_path, document, cause):
    assert cause in refusal(written(tmp_path, json.dumps(document)))


def test_titles_units_and_totals_around_lists_are_no_curves(tmp_path):
    cells = f'a,"{V}","{(1e3 * CURRENT).tolist()}"'
    (curve,) = pvcore.read(written(tmp_path, f"Roof,,\ndevice,V,I\n,V,mA\n{cells}\nTotal,,\nEnd of report\n"))
    assert_points(curve)


def test_units_and_totals_around_point_columns_are_no_curves(tmp_path):
    values = np.append(VOLTAGE, 1e3 * CURRENT)
    units, row = joined(["V"] * len(V) + ["mA"] * len(V)), joined(values)
    text = f"device,{numbered('V{}')},{numbered('I{}')}\n,{units}\na,{row}\nb,{row}\nTotal,{joined(2 * values)}\n"
    for curve, device in zip(pvcore.read(written(tmp_path, text)), "ab", strict=True):
        assert_points(curve)
        assert curve.device == device
