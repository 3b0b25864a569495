"""pvchar's objectives for an optimizer of your own."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvcore.circuit.equation import Circuit
from pvcore.errors import InputError, UsageError
from pvcore.fitting.batch import prepare
from pvcore.measurements import Curve, Datasheet
from pvcore.methods.settings import FitSettings
from pvcore.methods.stochastic.driver import problem_for, required_ranges
from pvcore.methods.stochastic.problem import circuit_at, value_of
from pvcore.results import Parameters


class Objective:
    """The function that the built-in metaheuristics minimize, on the unit cube that they search.

    >>> objective = Objective(curve, model="double", objective="iae")
    >>> found = scipy.optimize.differential_evolution(objective, objective.bounds)
    >>> objective.parameters(found.x)
    """

    def __init__(
        self,
        measurement: Curve | Datasheet,
        model: str = "single",
        objective: str | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        space: str = "anchored",
    ) -> None:
        if model not in ("single", "double") or measurement.kind == "matrix":
            raise UsageError('an objective is that of a curve or a datasheet, with model "single" or "double"')
        settings = FitSettings(model, ["de"], objective, bounds or {}, {"space": space})
        recipe, _ = settings.runs_for(measurement.kind)[0]
        batch = prepare([measurement])
        self._problem = problem_for(batch, 0, recipe, required_ranges(batch, recipe))
        self.bounds = [(0.0, 1.0)] * self._problem.space.size

    def _circuit(self, point: ArrayLike) -> Circuit:
        coordinates = np.clip(np.array(point, float), 0, 1)
        row = np.zeros(len(Circuit._fields))
        if coordinates.shape != (len(self.bounds),):
            raise InputError(f"a point has {len(self.bounds)} coordinates, not the shape {coordinates.shape}")
        circuit_at(self._problem.space, coordinates, row)
        return Circuit(*row.tolist())

    def __call__(self, point: ArrayLike) -> float:
        return value_of(self._problem, self._circuit(point))

    def parameters(self, point: ArrayLike) -> Parameters:
        """The circuit that a point stands for."""
        c = self._circuit(point)
        both = (c.steepness_1, c.saturation_1), (c.steepness_2, c.saturation_2)
        (steepness, saturation), (steepness_2, saturation_2) = sorted(both, reverse=True)
        second = (saturation_2, 1 / steepness_2) if steepness_2 else (None, None)
        return Parameters(c.photocurrent, saturation, c.series, 1 / c.conductance, 1 / steepness, *second)
