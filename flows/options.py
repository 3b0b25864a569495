"""The options that the command line, the settings file and the deployments share, each described once."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from pvcore.errors import UsageError

if TYPE_CHECKING:
    from pvcore.fitting.settings import FitSettings
    from pvcore.readers.options import ReadOptions


def _described(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None and value != []}

    def over(self, defaults: Self) -> Self:
        """These options, with `defaults` for those not given."""
        return defaults.model_copy(update=self.given())


@contextmanager
def located(place: str) -> Iterator[None]:
    """Report a wrong option with the place where it was written, and its key."""
    try:
        yield
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            cause = "there is no such key" if fault["type"] == "extra_forbidden" else fault["msg"]
            faults.append(f"{key.lstrip('.')}: {cause.removeprefix('Value error, ')}")
        raise UsageError(f"{place}: {'; '.join(faults)}") from None
    except UsageError as error:
        option = re.match(r"--([a-z-]+):? ", str(error)) if place.endswith(("reading", "fitting")) else None
        key = f"{place}.{option[1].replace('-', '_')}" if option else place
        raise UsageError(f"{key}: {str(error)[option.end() if option else 0 :]}") from None


class Reading(Options):
    """What the files do not say, or say wrongly."""

    device: str | None = _described("The device's name or serial number.")
    module_type: str | None = _described("The name of the datasheet that the device shares with its siblings.")
    cells: int | None = _described("Cells in series.")
    temperature: float | None = _described("Cell temperature in °C.")
    irradiance: float | None = _described("Irradiance in W/m².")
    area: float | None = _described("Area in cm².")
    voltage_column: str | None = _described("The voltage column's heading, or its number from 1.")
    current_column: str | None = _described("The current column's heading, or its number from 1.")
    voltage_unit: str | None = _described("V or mV.")
    current_unit: str | None = _described("A, mA, uA, mA/cm2 or A/cm2.")
    decimal: Literal["point", "comma"] | None = _described("The decimal mark, where numbers like 1,234 leave it open.")
    encoding: str | None = _described("The text encoding, such as cp1251.")
    timezone: str | None = _described("The zone of times that name none, such as Europe/Berlin.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _described("The order in dates like 03/04/2024.")
    name_pattern: str | None = _described("Takes facts from a file's name, as in {device}_{temperature}C*.")

    def checked(self) -> "ReadOptions":
        from pvcore.readers.options import ReadOptions

        return ReadOptions(**self.given())


class Fitting(Options):
    """How to fit."""

    model: Literal["single", "double", "both"] | None = _described("One diode, two, or both (the default).")
    method: list[str] = _described(
        "lsq, exact, total-error, pmax-error, de, ga, pso, sa or ce. Repeatable. "
        "Default: lsq for curves; exact and total-error for datasheets.",
        [],
    )
    objective: str | None = _described("rmse (default), residual, iae, iae-residual, area, total-error or pmax-error.")
    bound: list[str] = _described("NAME=LOW:HIGH, such as ideality_factor=1:2. Equal ends fix it. Repeatable.", [])
    option: list[str] = _described("NAME=VALUE, a method's own setting, such as population=50. Repeatable.", [])
    runs: int | None = _described("Runs of each stochastic method, each with its own seed. Default: 1.")
    seed: int | None = _described("The first run's seed. Default: 0.")
    max_evaluations: int | None = _described("Each stochastic run's budget. Default: 50000.")
    polish: bool | None = _described("End each stochastic run with least squares.")
    keep_all: bool | None = _described("Fit every point, also those that screening would leave out.")
    pool: bool | None = _described("One fit to all of a device's repeated sweeps.")

    def checked(self) -> "FitSettings":
        from pvcore.fitting.settings import FitSettings, parse_bounds, parse_options

        plain = {name: value for name, value in self.given().items() if name not in ("method", "bound", "option")}
        bounds, options = parse_bounds(self.bound), parse_options(self.option)
        return FitSettings(methods=self.method, bounds=bounds, options=options, **plain)


class Ensemble(Options):
    """The size and the rules of an ensemble."""

    model: Literal["single", "double"] = _described("One diode or two.", "double")
    method: Literal["de", "ga", "pso", "sa", "ce"] = _described("The stochastic method.", "pso")
    objective: str = _described("rmse, residual, iae, iae-residual or area.", "area")
    runs: int = _described("Runs in each round.", 300)
    subsets: int = _described("Interlaced subsets of the curve's points.", 4)
    threshold: float = _described("The area error, on the whole curve, under which a run is kept.", 0.01)
    rounds: int = _described("Rounds; the ranges shrink after each.", 2)
    seed: int = _described("The first run's seed.", 0)
    max_evaluations: int = _described("Each run's budget.", 20_000)
    polish: bool = _described("End each run with least squares.", False)
    keep_all: bool = _described("Fit every point, also those that screening would leave out.", False)
    bound: list[str] = _described("NAME=LOW:HIGH, a range for the first round. Repeatable.", [])
    option: list[str] = _described("NAME=VALUE, the method's own setting. Repeatable.", [])

    def checked(self) -> tuple[Any, Any]:
        """The recipe of a run, and the `EnsembleSettings`."""
        from pvcore.fitting.ensemble import EnsembleSettings, check_recipe

        own = {name: getattr(self, name) for name in ("runs", "subsets", "threshold", "rounds", "seed")}
        shared = {name: value for name, value in self if name not in own} | {"method": [self.method]}
        recipe = Fitting.model_validate(shared).checked().runs_for("curve")[0][0]
        check_recipe(recipe)
        return recipe, EnsembleSettings(**own)


NO_READING, NO_FITTING, USUAL_ENSEMBLE = (
    Reading.model_construct(),
    Fitting.model_construct(),
    Ensemble.model_construct(),
)
