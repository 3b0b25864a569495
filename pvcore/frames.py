"""Fitting for pandas users: a DataFrame of curves in, a DataFrame of results out."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import numpy as np
import pandas as pd
from numpy import ndarray

from pvcore.arrays import objects
from pvcore.errors import UsageError
from pvcore.measurements import Curve, Measurement
from pvcore.measurements.identity import STRING_COUNTS
from pvcore.measurements.key_points import NOTHING_BESIDE
from pvcore.measurements.many import numbers_of, values_of
from pvcore.methods.jobs import Job, Made, perform
from pvcore.methods.planning import plan_alike, plan_pools
from pvcore.methods.settings import DEFAULT_EVALUATIONS, FitSettings
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.formats.frames import FrameReading, read_frame
from pvcore.recipe import OptionValue
from pvcore.results import FAILED, NUMBERS
from pvcore.results.fit_columns import NO_FITS, FitColumns

JOB_WORK = 6e6  # some 2,000 curves for one diode: their arrays stay in the processor's cache, and threads share a log
_CONDITIONS = ("irradiance", "temperature", "cells_in_series", "area")


def _columns(fits: FitColumns) -> dict[str, ndarray]:
    """The fields of `Fit.as_dict`, in its order."""
    curves, owner = fits.measurements, fits.owner
    columns = {"source": np.full(len(fits), "", object)}
    for name in ("record", "kind", "device", "measured_at"):
        columns[name] = objects(values_of(curves, name))[owner]
    for name in _CONDITIONS:
        columns[name] = numbers_of(curves, name)[owner]
    for name in ("model", "method", "objective"):
        columns[name] = objects(map(attrgetter(name), fits.recipe))
    columns |= {"seed": fits.seed, "evaluations": fits.evaluations, "seconds": fits.seconds}
    for name in ("status", "flags", "message"):
        columns[name] = objects(map(attrgetter(name), fits.verdicts))
    columns |= dict(zip(NUMBERS, fits.numbers.T, strict=True))
    for name in STRING_COUNTS:
        columns[name] = numbers_of(curves, name)[owner]
    return columns | {name: np.full(len(fits), np.nan) for name in NOTHING_BESIDE}


def _frame(parts: Sequence[FitColumns]) -> pd.DataFrame:
    of_parts = [_columns(fits) for fits in parts or [NO_FITS]]
    columns = {name: np.concatenate([part[name] for part in of_parts]) for name in of_parts[0]}
    columns["measured_at"] = pd.DatetimeIndex(columns["measured_at"], dtype="datetime64[us, UTC]")
    return pd.DataFrame(columns, copy=False)


def _with_refusals(frame: pd.DataFrame, made: Sequence[Made], read: FrameReading) -> pd.DataFrame:
    """A row for each curve that was not read, in its place in the table. A pool that was not fitted comes last."""
    unfitted = [refusal for part in made for refusal in part.refusals]
    refusals = [*read.refusals.values(), *unfitted]
    if not refusals:
        return frame
    rows = [{"source": "", "record": item.record, "status": FAILED, "message": item.message} for item in refusals]
    whole = pd.concat([frame, pd.DataFrame(rows)], ignore_index=True)
    if not read.refusals:
        return whole
    place_of: dict[Measurement, int] = dict(zip(read.curves, read.places, strict=True))
    fitted_places = [place_of[curve] for part in made for curve in part.fits.fitted]
    places = [*fitted_places, *read.refusals, *[np.inf] * len(unfitted)]
    return whole.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)


def _jobs(curves: Sequence[Curve], settings: FitSettings) -> list[Job]:
    if not settings.runs_for("curve"):
        raise UsageError(f"{' and '.join(settings.methods)} cannot fit a curve: leave the method out, or use lsq")
    return plan_pools(curves, settings) if settings.pool else plan_alike(curves, "curve", settings, JOB_WORK)


def _fit(read: FrameReading, settings: FitSettings, threads: int) -> pd.DataFrame:
    executor = ThreadPoolExecutor(threads)
    try:
        made = list(executor.map(perform, _jobs(read.curves, settings)))
    finally:
        executor.shutdown(cancel_futures=True)
    return _with_refusals(_frame([part.fits for part in made]), made, read)


def fit_frame(
    table: pd.DataFrame,
    *,
    model: str = "both",
    method: str | None = None,
    methods: Sequence[str] = (),
    device: str | None = None,
    cells: int | None = None,
    temperature: float | None = None,
    irradiance: float | None = None,
    area: float | None = None,
    modules_in_series: int | None = None,
    strings_in_parallel: int | None = None,
    timezone: str | None = None,
    runs: int = 1,
    objective: str | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    options: Mapping[str, OptionValue] | None = None,
    seed: int = 0,
    max_evaluations: int = DEFAULT_EVALUATIONS,
    polish: bool = False,
    keep_all: bool = False,
    pool: bool = False,
    threads: int | None = None,
) -> pd.DataFrame:
    """Screen and fit the curves in a table. The result has a row for each fit, with the fields of `pvchar fit --json`.

    A curve that cannot be read or fitted has a row too, with `status` "failed" and the reason in `message`. A table
    that cannot be used at all raises `InputError`. The settings that are not named here are those of `fit_many`.

    Args:
        table: A row for each point, with `voltage` in V and `current` in A. `curve`, `device` or `timestamp` tell
            curves apart. `irradiance`, `temperature`, `cells_in_series` and `area` give their conditions.
        method: One method, as `fit` takes it. `methods` takes several.
        device: The name of every curve's device. This and the following beat the table's columns.
        cells: Cells in series, in one module.
        temperature: Of the cells, in °C.
        irradiance: In W/m².
        area: Of one module, in cm².
        modules_in_series: Of a string.
        strings_in_parallel: Of an array.
        timezone: Of times that name no zone, such as "Europe/Berlin".
        threads: How many fit at once; by default, one for each core. The results do not depend on it.
    """
    if threads is not None and threads < 1:
        raise UsageError("threads must be at least 1")
    names = [*([method] if method else []), *([methods] if isinstance(methods, str) else methods)]
    settings = FitSettings(
        model=model,
        methods=names,
        objective=objective,
        bounds=bounds or {},
        options=options or {},
        runs=runs,
        seed=seed,
        max_evaluations=max_evaluations,
        polish=polish,
        keep_all=keep_all,
        pool=pool,
    )
    reading = ReadOptions(
        device=device,
        cells=cells,
        temperature=temperature,
        irradiance=irradiance,
        area=area,
        modules_in_series=modules_in_series,
        strings_in_parallel=strings_in_parallel,
        timezone=timezone,
    )
    return _fit(read_frame(table, reading), settings, threads or os.cpu_count() or 1)
