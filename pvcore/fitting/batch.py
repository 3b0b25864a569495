"""What a method is given, and what it gives back. Both hold one row a measurement."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray

from pvcore.measurements import Measurement, Note
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.measurements.key_points import PACKED
from pvcore.measurements.many import numbers_of
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE, thermal_voltage
from pvcore.recipe import Recipe
from pvcore.results import FAILED, MinorNote, ModuleModel
from pvcore.screening import Screened, screen
from pvcore.screening.notes import curve_notes, notes_of_datasheets
from pvcore.screening.records import record_notes


@dataclass(frozen=True)
class Batch:
    """Screened measurements of one kind."""

    measurements: Sequence[Measurement]
    key_points: ndarray  # the input's own, in the order of `KeyPoints`; NaN where it has none
    scale_i: ndarray  # Isc, or a dark curve's largest current
    scale_v: ndarray  # Voc, or a dark curve's highest voltage
    thermal: ndarray  # Ns k T / q; NaN without a cell count or a temperature
    incident: ndarray  # the light's power in W; NaN without an irradiance or an area
    notes: dict[int, list[Note]]
    usable: ndarray
    screened: Screened | None = None  # only curves have points

    def __len__(self) -> int:
        return len(self.measurements)

    @property
    def dark(self) -> ndarray:
        return self.screened.findings["dark"] if self.screened else np.zeros(len(self), bool)

    @property
    def points(self) -> Screened:
        assert self.screened is not None, "only curves have points"
        return self.screened


def _row_at_stc(rows: ndarray) -> ndarray:
    at_stc = rows[(rows[:, 0] == STC_IRRADIANCE) & (rows[:, 1] == STC_TEMPERATURE), 2:]
    return at_stc.mean(axis=0) if len(at_stc) else np.full(4, np.nan)


def _stated_key_points(measurements: Sequence[Any]) -> tuple[ndarray, ...]:
    """Isc, Voc, Imp, Vmp and Pmax of measurements that have no curve."""
    if measurements[0].kind == "matrix":
        i_sc, v_oc, i_mp, v_mp = np.array([_row_at_stc(matrix.rows) for matrix in measurements]).T
        return i_sc, v_oc, i_mp, v_mp, i_mp * v_mp
    i_sc, v_oc, i_mp, v_mp, p_mp = (numbers_of(measurements, name) for name in PACKED)
    return i_sc, v_oc, i_mp, v_mp, np.where(np.isnan(p_mp), i_mp * v_mp, p_mp)


def _notes_on_stated(measurements: Sequence[Any]) -> dict[int, list[Note]]:
    if measurements[0].kind == "datasheet":
        return notes_of_datasheets(measurements)
    if measurements[0].kind == "key_points":
        return dict(enumerate(map(record_notes, measurements)))
    return {}


def prepare(measurements: Sequence[Any], keep_all: bool = False) -> Batch:
    """Screen measurements that are all of one kind."""
    modules, strings = (np.nan_to_num(numbers_of(measurements, name), nan=1.0) for name in STRING_COUNTS)
    cells = numbers_of(measurements, "cells_in_series") * modules
    area = numbers_of(measurements, "area") * modules * strings
    light = numbers_of(measurements, "irradiance")
    if measurements[0].kind == "curve":
        screened = screen(measurements, keep_all)
        found = screened.findings
        i_sc, v_oc, v_mp, p_mp = found["i_sc"], found["v_oc"], found["v_mp"], found["p_mp"]
        i_mp = p_mp / v_mp
        scale_i, scale_v = found["scale_i"], found["scale_v"]
        usable = found["verdict"] == 0
        notes = curve_notes(measurements, screened, cells, light, area)
    else:
        screened = None
        i_sc, v_oc, i_mp, v_mp, p_mp = _stated_key_points(measurements)
        scale_i, scale_v = i_sc, v_oc
        usable = np.ones(len(measurements), bool)
        notes = _notes_on_stated(measurements)
    return Batch(
        measurements,
        np.column_stack((i_sc, v_oc, i_mp, v_mp, p_mp, p_mp / (i_sc * v_oc))),
        scale_i,
        scale_v,
        cells * thermal_voltage(numbers_of(measurements, "temperature")),
        light * area / 1e4,
        notes,
        usable,
        screened,
    )


@dataclass
class Solution:
    """A method's answer for a batch."""

    circuits: ndarray  # rows in the order of `Circuit`
    evaluations: ndarray
    objective_values: ndarray
    solved: ndarray  # False where there is no fit
    notes: defaultdict[int, list[Note]] = field(default_factory=lambda: defaultdict(list))
    intervals: tuple[ndarray, ndarray] | None = None  # lower and upper ends of `circuits`; NaN for an open end
    traces: dict[int, ndarray] = field(default_factory=dict)
    modules: dict[int, ModuleModel] = field(default_factory=dict)
    diagnostics: dict[str, ndarray] = field(default_factory=dict)  # some of the columns DIAGNOSTICS
    assessment: tuple[ndarray, ndarray] | None = None  # key points and ERRORS, where `circuits` is not the whole model

    @classmethod
    def blank(cls, batch: Batch) -> "Solution":
        count = len(batch)
        return cls(np.zeros((count, 7)), np.zeros(count, np.int64), np.full(count, np.nan), batch.usable.copy())

    def note(self, where: ndarray | np.bool, flag: str, text: str, minor: ndarray | bool = False) -> None:
        """Add a note to each fit where `where` holds. Its flag is a warning, except where `minor` holds."""
        noted = where & self.solved
        for note, rows in ((Note(flag, text), noted & np.logical_not(minor)), (MinorNote(flag, text), noted & minor)):
            for k in np.flatnonzero(rows).tolist():
                self.notes[k].append(note)

    def fail(self, where: ndarray | np.bool, text: str) -> None:
        self.note(where, FAILED, text)
        self.solved &= ~where


Solve = Callable[[Batch, Recipe, int], Solution]  # a method; the number is the seed
