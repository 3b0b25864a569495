"""What a fit gives. Names and units are those of the `results` view."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements import Measurement, Note
from pvcore.recipe import Recipe

PARAMETERS = (
    "photocurrent",
    "saturation_current",
    "ideality_factor",
    "n_ns_vth",
    "resistance_series",
    "resistance_shunt",
    "saturation_current_2",
    "ideality_factor_2",
    "n_ns_vth_2",
)
INTERVALS = tuple(f"{name}_{end}" for end in ("low", "high") for name in PARAMETERS)
KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor")
MEASURED = (*(f"measured_{name}" for name in KEY_POINTS), "efficiency")
ERRORS = ("rmse", "rmse_residual", "iae", "mbe", "mabe", "mare", "r2", "area_error", "total_error")
NUMBERS = (*PARAMETERS, *INTERVALS, *KEY_POINTS, *MEASURED, *ERRORS, "v_mp_offset", "objective_value")
_PLACE = {name: place for place, name in enumerate(NUMBERS)}

FAILED = "failed"  # as a note's flag, it means that there is no fit


class KeyPoints(NamedTuple):
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float
    fill_factor: float


@dataclass(frozen=True)
class Parameters:
    """A circuit's parameters in A, Ω and V. The first five stand in pvlib's order."""

    photocurrent: float
    saturation_current: float
    resistance_series: float
    resistance_shunt: float
    n_ns_vth: float
    saturation_current_2: float | None = None
    n_ns_vth_2: float | None = None

    def __post_init__(self) -> None:
        if (self.saturation_current_2 is None) != (self.n_ns_vth_2 is None):
            raise InputError("a second diode needs both saturation_current_2 and n_ns_vth_2")
        for name, value in vars(self).items():
            may_be_zero = not name.startswith(("n_ns_vth", "resistance_shunt"))
            if value is not None and not (value > 0 or (value == 0 and may_be_zero)):
                raise InputError(f"{name} cannot be {value}")

    def to_pvlib(self) -> dict[str, float]:
        """Keyword arguments for `pvlib.pvsystem.singlediode`, `i_from_v` and `v_from_i`."""
        if self.saturation_current_2:
            raise InputError('pvlib has no two-diode model: fit with model="single"')
        return {
            "photocurrent": self.photocurrent,
            "saturation_current": self.saturation_current,
            "resistance_series": self.resistance_series,
            "resistance_shunt": self.resistance_shunt,
            "nNsVth": self.n_ns_vth,
        }


@dataclass(frozen=True)
class ModuleModel:
    """One diode over irradiance and temperature, under the names of `pvlib.pvsystem.calcparams_pvsyst`."""

    alpha_sc: float
    gamma_ref: float
    mu_gamma: float
    I_L_ref: float
    I_o_ref: float
    R_sh_ref: float
    R_sh_0: float
    R_s: float
    cells_in_series: int
    R_sh_exp: float
    EgRef: float
    # What it was made from, and how well it matches that. Errors are RMS, in % of the measured value.
    basis: str = "datasheet"
    technology: str | None = None
    area: float | None = None
    conditions: int = 1
    irradiance_min: float | None = None
    irradiance_max: float | None = None
    temperature_min: float | None = None
    temperature_max: float | None = None
    error_i_sc: float | None = None
    error_v_oc: float | None = None
    error_p_mp: float | None = None
    message: str = ""

    def to_pvlib(self) -> dict[str, float]:
        """Keyword arguments for `pvlib.pvsystem.calcparams_pvsyst`."""
        return dict(list(vars(self).items())[:11])


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """One result. Every column of NUMBERS is an attribute: a float, or None where it does not apply."""

    measurement: Measurement
    recipe: Recipe
    seed: int
    evaluations: int
    seconds: float
    notes: tuple[Note, ...]
    numbers: Sequence[float | None]
    left_out: tuple[tuple[int, str], ...] = ()  # the index of each point that was not fitted, and why
    trace: ndarray | None = None  # rows of (evaluations, best value so far)
    module: ModuleModel | None = None
    pooled: tuple[Measurement, ...] = field(default=())  # all the sweeps of a pooled fit

    def __getattr__(self, name: str) -> Any:
        if name not in _PLACE:
            raise AttributeError(f"a fit has no {name!r}")
        return self.numbers[_PLACE[name]]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *NUMBERS]

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.6g}" for name in (*PARAMETERS, "rmse") if (value := getattr(self, name)))
        return f"Fit({self.recipe.model}, {self.recipe.method}, {self.status}: {shown or self.message})"

    @property
    def verdict(self) -> tuple[str, str, str]:
        """Status, flags and message."""
        if not self.notes:
            return "ok", "", ""
        flags = dict.fromkeys(note.flag for note in self.notes if note.flag)
        status = FAILED if FAILED in flags else "flagged" if flags else "ok"
        flags.pop(FAILED, None)
        return status, ",".join(flags), " ".join(note.text for note in self.notes if note.text)

    @property
    def status(self) -> str:
        return self.verdict[0]

    @property
    def flags(self) -> tuple[str, ...]:
        return tuple(filter(None, self.verdict[1].split(",")))

    @property
    def message(self) -> str:
        return self.verdict[2]

    @property
    def parameters(self) -> Parameters:
        """The fitted circuit. Raises `InputError`, with the reason, if the fit failed."""
        if self.status == FAILED:
            raise InputError(self.message)
        return parameters_from(self.as_dict())

    def to_pvlib(self) -> dict[str, float]:
        """Keyword arguments for `pvlib.pvsystem.singlediode`."""
        return self.parameters.to_pvlib()

    def as_dict(self) -> dict[str, Any]:
        """The fields of `pvchar fit --json`."""
        measurement = self.measurement
        facts = ("record", "kind", "device", "measured_at", "irradiance", "temperature", "cells_in_series", "area")
        return {
            "source": measurement.source.path,
            **{name: getattr(measurement, name) for name in facts},
            **{name: getattr(self.recipe, name) for name in ("model", "method", "objective")},
            **{name: getattr(self, name) for name in ("seed", "evaluations", "seconds")},
            **dict(zip(("status", "flags", "message"), self.verdict, strict=True)),
            **dict(zip(NUMBERS, self.numbers, strict=True)),
        }


def parameters_from(row: Any) -> Parameters:
    """The parameters in a row of `results`, or in any mapping with its names."""
    return Parameters(**{name: row[name] for name in Parameters.__dataclass_fields__})


class Member(NamedTuple):
    """One run of an ensemble. Its qualities are area errors."""

    fit: Fit
    subset: int
    subset_quality: float | None
    quality: float | None  # on the whole curve
    accepted: bool


class Spread(NamedTuple):
    """One parameter over a round's accepted runs."""

    parameter: str
    mean: float
    standard_deviation: float
    coefficient_of_variation: float
    skewness: float
    low: float  # the next round's range
    high: float
    histogram_counts: list[int]
    histogram_edges: list[float]


class EnsembleRound(NamedTuple):
    number: int
    members: list[Member]
    spreads: list[Spread]  # empty if too few runs were accepted
    mean_area_error: float | None  # of the circuit made of the means
    message: str
