"""The options of fitting, and those of an ensemble."""

from typing import TYPE_CHECKING, Literal

from flows.config.options import Options, described
from pvcore.methods.registry import METHODS
from pvcore.recipe import CURVE_OBJECTIVES, OBJECTIVES, Recipe

if TYPE_CHECKING:
    from pvcore.methods.ensemble import EnsembleSettings
    from pvcore.methods.settings import FitSettings

    MethodName = str
    StochasticMethodName = str
    ObjectiveName = str
    CurveObjectiveName = str
else:  # the choices come from pvcore's tables, so that a new method is offered everywhere
    MethodName = Literal[tuple(METHODS)]
    StochasticMethodName = Literal[tuple(name for name, method in METHODS.items() if method.stochastic)]
    ObjectiveName = Literal[OBJECTIVES]
    CurveObjectiveName = Literal[CURVE_OBJECTIVES]


class Fitting(Options):
    """How to fit."""

    model: Literal["single", "double", "both", "bypass"] | None = described(
        "One diode, two, or groups of cells behind bypass diodes. Default: both, and bypass too for a stepped curve."
    )
    method: list[MethodName] = described(
        f"{', '.join(METHODS)}. Repeatable. Default: lsq for curves; exact and total-error for datasheets.",
        [],
    )
    objective: ObjectiveName | None = described(
        "rmse (default), residual, iae, iae-residual, area, total-error or pmax-error."
    )
    bound: list[str] = described("NAME=LOW:HIGH, such as ideality_factor=1:2. Equal ends fix it. Repeatable.", [])
    option: list[str] = described(
        "NAME=VALUE, a method's own setting, such as ideality=fixed or population=50. Repeatable.", []
    )
    runs: int | None = described("Runs of each stochastic method, each with its own seed. Default: 1.")
    seed: int | None = described("The first run's seed. Default: 0.")
    max_evaluations: int | None = described("Each stochastic run's budget. Default: 50000.")
    polish: bool | None = described("End each stochastic run with least squares.")
    keep_all: bool | None = described("Fit every point, also those that screening would leave out.")
    pool: bool | None = described("One fit to all of a device's repeated sweeps.")

    def checked(self) -> "FitSettings":
        from pvcore.methods.settings import FitSettings, parse_bounds, parse_options

        plain = {name: value for name, value in self.given().items() if name not in ("method", "bound", "option")}
        bounds, options = parse_bounds(self.bound), parse_options(self.option)
        return FitSettings(methods=self.method, bounds=bounds, options=options, **plain)


class Ensemble(Options):
    """The size and the rules of an ensemble."""

    model: Literal["single", "double"] = described("One diode or two.", "double")
    method: StochasticMethodName = described("The stochastic method.", "pso")
    objective: CurveObjectiveName = described("rmse, residual, iae, iae-residual or area.", "area")
    runs: int = described("Runs in each round.", 300)
    subsets: int = described("Interlaced subsets of the curve's points.", 4)
    threshold: float = described("The area error, on the whole curve, under which a run is kept.", 0.01)
    rounds: int = described("Rounds; the ranges shrink after each.", 2)
    seed: int = described("The first run's seed.", 0)
    max_evaluations: int = described("Each run's budget.", 20_000)
    polish: bool = described("End each run with least squares.", False)
    keep_all: bool = described("Fit every point, also those that screening would leave out.", False)
    bound: list[str] = described("NAME=LOW:HIGH, a range for the first round. Repeatable.", [])
    option: list[str] = described("NAME=VALUE, the method's own setting. Repeatable.", [])

    def checked(self) -> tuple[Recipe, "EnsembleSettings"]:
        """The recipe of a run, and the `EnsembleSettings`."""
        from pvcore.methods.ensemble import EnsembleSettings, check_recipe

        of_ensemble = {name: getattr(self, name) for name in ("runs", "subsets", "threshold", "rounds", "seed")}
        shared = {name: value for name, value in self if name not in of_ensemble} | {"method": [self.method]}
        recipe = Fitting.model_validate(shared).checked().runs_for("curve")[0][0]
        check_recipe(recipe)
        return recipe, EnsembleSettings(**of_ensemble)


NO_FITTING = Fitting.model_construct()
USUAL_ENSEMBLE = Ensemble.model_construct()
