"""A long log's curves are made by column. They must be those that the rules give one by one."""

import random
from dataclasses import fields

import numpy as np

from pvcore.measurements import Curve
from pvcore.measurements.curve_columns import CurveColumns
from pvcore.readers import FileReading, limits
from pvcore.readers.curves.making import maker
from pvcore.readers.facts.options import ReadOptions

# By heading: what a cell usually holds, and what it sometimes does.
COLUMNS = {
    "device": (lambda k: f"M{k // 40}", ["", "1.2E+11", "'007", "Süd"]),
    "irradiance [W/m2]": (lambda k: f"{200 + k}.5", ["", "9999", "-999", "0", "1"]),
    "irradiance [kW/m2]": (lambda k: f"0.{200 + k}", ["", "0"]),
    "temperature": (lambda k: f"{20 + k / 10:.1f}", ["", "-127", "298.15", "0", "1"]),
    "temperature [F]": (lambda k: f"{70 + k / 10:.1f}", ["", "900"]),
    "cells in series": (lambda k: "36", ["", "60", "0"]),
    "module type": (lambda k: "XY-200", ["", "XY-210"]),
    "time": (
        lambda k: f"2024-03-{14 + k // 60} 10:{k % 60:02}",
        ["", "2090-01-01 10:00", "2024-03-31 02:30", "2024-03-14", "2024-03-14T10:00+02:00", "n/a"],
    ),
}
HEADERS = ["# device: roof", "# irradiance: 800", "# temperature: 41", "# area: 1.6 m2", "# Tcell_x: 30 °C"]
OPTIONS = [{"device": "named"}, {"irradiance": 1000}, {"timezone": "Europe/Berlin"}, {"cells": 72}, {}, {}]


def log_text(rng):
    by_role = {heading.split(" [")[0]: heading for heading in rng.sample(list(COLUMNS), rng.randint(0, 6))}
    headings = list(by_role.values())
    lines = rng.sample(HEADERS, rng.randint(0, 2))
    lines.append(",".join(["curve", *headings, "voltage [V]", rng.choice(["current [A]", "current [mA]"])]))
    for k in range(rng.randint(120, 200)):
        facts = [rng.choice(odd) if k and rng.random() < 0.1 else usual(k) for usual, odd in map(COLUMNS.get, headings)]
        for voltage in np.linspace(0, 21, rng.randint(8, 14)):
            current = (5 + k / 100) * (1 - np.exp((voltage - 21) / 1.5))
            lines.append(",".join([str(k + 1), *facts, f"{voltage:.3f}", f"{current:.4f}"]))
    return "\n".join(lines) + "\n"


def everything_of(item):
    if not isinstance(item, Curve):
        return item
    values = {field.name: getattr(item, field.name) for field in fields(item)}
    return values | {"voltage": item.voltage.tobytes(), "current": item.current.tobytes(), "identity": item.identity}


def test_curves_made_by_column_are_those_made_one_by_one(tmp_path, monkeypatch):
    path, by_column = tmp_path / "log.csv", 0
    for seed in range(60):
        rng = random.Random(seed)
        path.write_text(log_text(rng), encoding="utf-8")
        options = ReadOptions(**rng.choice(OPTIONS))
        with monkeypatch.context() as patch:
            patch.setattr(limits, "PIECE_BYTES", rng.choice([limits.PIECE_BYTES, 50_000]))
            pieces = list(FileReading(path, options))
            patch.setattr(maker, "MANY_CURVES", 10**9)
            expected = [everything_of(item) for items in FileReading(path, options) for item in items]
        assert [everything_of(item) for items in pieces for item in items] == expected, seed
        by_column += any(isinstance(items, CurveColumns) for items in pieces)
    assert by_column > 45
