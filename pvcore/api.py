"""Fitting from a notebook or a script."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pvcore.errors import InputError, UsageError
from pvcore.measurements import Curve, Measurement, Refusal
from pvcore.methods.jobs import perform, where
from pvcore.methods.planning import plan, plan_pools
from pvcore.methods.registry import DEFAULT_METHODS
from pvcore.methods.settings import DEFAULT_EVALUATIONS, FitSettings
from pvcore.recipe import OptionValue
from pvcore.results import Fit


def _in_input_order(results: list[Fit | Refusal], measurements: Sequence[Measurement]) -> list[Fit | Refusal]:
    # Measurements that were not read from a file all have the same `where`, so a fit goes by its own measurement.
    places = {measurement: place for place, measurement in enumerate(measurements)}
    places_in_files = {where(measurement): place for place, measurement in enumerate(measurements)}

    def place_of(result: Fit | Refusal) -> int:
        if isinstance(result, Fit) and result.measurement in places:
            return places[result.measurement]
        return places_in_files.get(where(result), len(measurements))

    return sorted(results, key=place_of)


def fit_all(measurements: Sequence[Measurement], settings: FitSettings) -> list[Fit | Refusal]:
    """Every fit that the settings ask for, in the input's order."""
    jobs, refusals = plan(measurements, settings)
    if settings.pool:
        jobs += plan_pools([measurement for measurement in measurements if measurement.kind == "curve"], settings)
    results = [result for job in jobs for result in perform(job).listed()]
    results += refusals
    is_mixed = len({measurement.kind for measurement in measurements}) > 1
    return _in_input_order(results, measurements) if is_mixed else results


def fit(
    voltage: ArrayLike | Measurement,
    current: ArrayLike | None = None,
    *,
    model: str = "single",
    method: str | None = None,
    cells: int | None = None,
    temperature: float | None = None,
    irradiance: float | None = None,
    area: float | None = None,
    objective: str | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    options: Mapping[str, OptionValue] | None = None,
    seed: int = 0,
    max_evaluations: int = DEFAULT_EVALUATIONS,
    polish: bool = False,
    keep_all: bool = False,
    pool: bool = False,
) -> Fit:
    """Screen and fit one curve, given as voltages in V and currents in A, or one `Curve`, `Datasheet` or `Matrix`.

    `cells` in series and the cell `temperature` in °C give the ideality factor. `irradiance` in W/m² and `area` in
    cm² give the efficiency. The other settings are those of `fit_many`. A fit that fails is returned too, with
    `status` "failed" and the reason in `message`.
    """
    if model not in ("single", "double", "bypass"):
        raise UsageError('fit makes one run of model "single", "double" or "bypass": for more, use fit_many')
    if isinstance(voltage, Measurement) != (current is None):
        raise UsageError("pass voltages and currents, or one measurement")
    given = voltage if isinstance(voltage, Measurement) else Curve(np.asarray(voltage), np.asarray(current))
    measurement = replace(
        given,
        cells_in_series=given.cells_in_series if cells is None else cells,
        temperature=given.temperature if temperature is None else temperature,
        irradiance=given.irradiance if irradiance is None else irradiance,
        area=given.area if area is None else area,
    )
    usual_method = DEFAULT_METHODS[measurement.kind][-1 if model == "double" else 0]
    if model == "bypass" and measurement.kind != "curve":
        raise UsageError('the model "bypass" is for curves')
    fits = fit_many(
        [measurement],
        model=model,
        methods=[method or usual_method],
        objective=objective,
        bounds=bounds,
        options=options,
        seed=seed,
        max_evaluations=max_evaluations,
        polish=polish,
        keep_all=keep_all,
        pool=pool,
    )
    return fits[0]


def fit_many(
    measurements: Iterable[Measurement],
    *,
    model: str = "both",
    methods: Sequence[str] = (),
    runs: int = 1,
    objective: str | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    options: Mapping[str, OptionValue] | None = None,
    seed: int = 0,
    max_evaluations: int = DEFAULT_EVALUATIONS,
    polish: bool = False,
    keep_all: bool = False,
    pool: bool = False,
) -> list[Fit]:
    """The fits that `pvchar fit` makes, in the same order. For many curves it is far faster than a loop of `fit`.

    Args:
        measurements: Curves, datasheets and matrices.
        model: "single", "double", "bypass", or "both": the first two, and for a stepped curve the third as well.
        methods: As `--method` names them. By default, the best for each kind of measurement.
        runs: Runs of each stochastic method, each with its own seed.
        objective: What to minimize, as `--objective` names it.
        bounds: For a parameter's name, its least and its largest value. Equal ends fix it.
        options: The methods' own settings, such as {"population": 50}.
        seed: The first run's seed.
        max_evaluations: Each stochastic run's budget.
        polish: End each stochastic run with least squares.
        keep_all: Fit every point, also those that screening would leave out.
        pool: Make one fit to all of a device's repeated sweeps.
    """
    settings = FitSettings(
        model=model,
        methods=methods,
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
    fits = []
    for result in fit_all(list(measurements), settings):
        if isinstance(result, Refusal):
            raise InputError(result.message)
        fits.append(result)
    return fits
