"""Fitting from a notebook or a script."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvcore.errors import InputError, UsageError
from pvcore.fitting.methods import DEFAULT_METHODS
from pvcore.fitting.settings import FitSettings
from pvcore.fitting.work import fit_all
from pvcore.measurements import Curve, Measurement, Refusal
from pvcore.results import Fit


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
    **settings: Any,
) -> Fit:
    """Screen and fit one curve, given as voltages in V and currents in A, or one `Curve`, `Datasheet` or `Matrix`.

    `cells` in series and the cell `temperature` in °C give the ideality factor. `irradiance` in W/m² and `area` in
    cm² give the efficiency. The other settings are `objective`, `bounds`, `options`, `seed`, `max_evaluations`,
    `polish` and `keep_all`. A fit that fails is returned too, with `status` "failed" and the reason in `message`.
    """
    if model not in ("single", "double") or "runs" in settings:
        raise UsageError('fit makes one run of model "single" or "double": for more, use fit_many')
    if isinstance(voltage, Measurement) != (current is None):
        raise UsageError("pass voltages and currents, or one measurement")
    measurement = voltage if isinstance(voltage, Measurement) else Curve(np.asarray(voltage), np.asarray(current))
    facts: dict[str, Any] = {"cells_in_series": cells, "temperature": temperature, "irradiance": irradiance}
    facts = {name: value for name, value in (facts | {"area": area}).items() if value is not None}
    method = method or DEFAULT_METHODS[measurement.kind][-1 if model == "double" else 0]
    return fit_many([replace(measurement, **facts)], model=model, methods=[method], **settings)[0]


def fit_many(measurements: Iterable[Measurement], **settings: Any) -> list[Fit]:
    """The fits that `pvchar fit` makes, in the same order. For many curves it is far faster than a loop of `fit`.

    The settings are those of `fit`, with `model` (default "both"), `methods`, `runs` and `pool`.
    """
    fits = []
    for result in fit_all(list(measurements), FitSettings(**settings)):
        if isinstance(result, Refusal):
            raise InputError(result.message)
        fits.append(result)
    return fits
