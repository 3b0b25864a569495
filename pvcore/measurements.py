"""The three kinds of measurement. Values are in SI units, with temperature in °C and area in cm²."""

import hashlib
import math
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE, ZERO_CELSIUS

# Values are compared to 10 digits, so that a change of unit or a spreadsheet's rounding makes no new measurement.
_DROPPED_BITS = np.array(18, np.uint64)
_HALF = np.array(1 << 17, np.uint64)

LARGEST_COEFFICIENT = 0.02  # per K: nothing doubles or vanishes within 50 K
LARGEST_POWER_GAIN = 0.1  # %/K; some amorphous and organic modules gain a little


class Note(NamedTuple):
    """A sentence for the user. With a `flag` it makes a fit `flagged`; without one it only informs."""

    flag: str
    text: str


class Source(NamedTuple):
    """Where a measurement was read."""

    path: str = ""
    sha256: str = ""
    header: str = ""  # the lines above the table


@dataclass(frozen=True)
class Refusal:
    """A file, or one record of it, that could not be used."""

    source: str
    record: str
    message: str

    @property
    def located(self) -> str:
        """The message behind the file's name, as in `day3.csv, line 41: ...`."""
        joint = ", " if self.message.startswith(("line ", "sheet ", "column ", "curve ")) else ": "
        return f"{PurePath(self.source).name or self.source}{joint}{self.message}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurement:
    """What curves, datasheets and matrices have in common."""

    kind: ClassVar[str]

    device: str | None = None
    measured_at: datetime | None = None
    irradiance: float | None = None
    temperature: float | None = None
    cells_in_series: int | None = None
    area: float | None = None
    module_type: str | None = None
    source: Source = field(default=Source(), repr=False)
    record: str = "1"  # its place in the file
    named_by_file: bool = False  # `device` is only the file's name
    origin: bytes = field(default=b"", repr=False)  # a hash of the record as written, before units and corrections
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if self.temperature is not None and not -ZERO_CELSIUS < self.temperature < math.inf:
            raise InputError(f"temperature {self.temperature:g} °C is impossible")
        if self.irradiance is not None and not math.isfinite(self.irradiance):
            raise InputError("irradiance is not a finite number")
        if self.cells_in_series is not None and not 1 <= self.cells_in_series < 1e6:
            raise InputError(f"cells_in_series {self.cells_in_series} is impossible")
        if self.area is not None and not 0 < self.area < math.inf:
            raise InputError(f"area {self.area:g} cm² is impossible")

    def values(self) -> ndarray:
        """The measured numbers as one array."""
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        """The facts that only this kind has."""
        return {}

    @cached_property
    def identity(self) -> bytes:
        """A hash of the values, the device and the time: equal for the same measurement in any file."""
        device = "" if self.named_by_file else self.device or ""
        facts = [self.kind, device, self.measured_at.astimezone(UTC).isoformat() if self.measured_at else ""]
        for value in (self.irradiance, self.temperature, self.cells_in_series, self.area, *self.details().values()):
            facts.append("" if value is None else value if isinstance(value, str) else f"{value:.10g}")
        bits = (self.values() + 0.0).view(np.uint64)  # the sum is a copy, and has no negative zero
        bits += _HALF
        bits >>= _DROPPED_BITS
        return hashlib.sha256("\0".join(facts).encode(errors="replace") + bits.tobytes()).digest()[:16]


@dataclass(frozen=True, eq=False)
class Curve(Measurement):
    """An I-V sweep, in the order and with the signs that it was measured."""

    kind: ClassVar[str] = "curve"

    voltage: ndarray = field(repr=False)
    current: ndarray = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            object.__setattr__(self, "voltage", np.asarray(self.voltage, float))
            object.__setattr__(self, "current", np.asarray(self.current, float))
        except (TypeError, ValueError) as error:
            raise InputError(f"voltage and current must be numbers: {error}") from None
        if self.voltage.ndim != 1 or self.voltage.shape != self.current.shape:
            shapes = f"{self.voltage.shape} and {self.current.shape}"
            raise InputError(f"voltage and current must be two sequences of one length, not of shapes {shapes}")

    def values(self) -> ndarray:
        return np.concatenate((self.voltage, self.current))


@dataclass(frozen=True, kw_only=True, eq=False)
class Datasheet(Measurement):
    """A module type's ratings at STC. `device` is its name."""

    kind: ClassVar[str] = "datasheet"

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    alpha_sc: float | None = None  # A/K
    beta_voc: float | None = None  # V/K
    gamma_pmp: float | None = None  # %/K
    p_mp: float | None = None
    technology: str | None = None
    efficiency_200: float | None = None  # relative efficiency at 200 W/m², %
    irradiance: float | None = STC_IRRADIANCE
    temperature: float | None = STC_TEMPERATURE

    def __post_init__(self) -> None:
        super().__post_init__()
        check_key_points(self.i_sc, self.v_oc, self.i_mp, self.v_mp)
        for name, value in self.details().items():
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"{name} is not a finite number")
        self._check_ratings()

    def _check_ratings(self) -> None:
        """Refuse the impossible. What is merely unlikely is flagged by screening."""
        if self.beta_voc is not None and self.beta_voc >= 0:
            swapped = ""
            if self.alpha_sc is not None and self.alpha_sc < 0:
                swapped = f", and alpha_sc {self.alpha_sc:g} a negative one: are the two swapped?"
            raise InputError(f"Voc falls as a module warms, yet beta_voc {self.beta_voc:g} has no minus sign{swapped}")
        if self.gamma_pmp is not None and self.gamma_pmp > LARGEST_POWER_GAIN:
            raise InputError(f"power falls as a module warms, yet gamma_pmp {self.gamma_pmp:g} has no minus sign")
        for name, value, rating, units in (
            ("alpha_sc", self.alpha_sc, self.i_sc, "A/K, yet looks like %/K or mA/K"),
            ("beta_voc", self.beta_voc, self.v_oc, "V/K, yet looks like %/K or mV/K"),
            ("gamma_pmp", self.gamma_pmp, 100, "%/K, yet looks like mW/K"),
        ):
            if value is not None and abs(value) > LARGEST_COEFFICIENT * rating:
                raise InputError(f"{name} {value:g} was read in {units}: name its unit, as in `{name} [%/K]`")
        if self.p_mp is not None and not 0.8 < self.p_mp / (self.i_mp * self.v_mp) < 1.25:
            raise InputError(f"p_mp {self.p_mp:g} W is far from v_mp * i_mp, {self.i_mp * self.v_mp:.5g} W")
        if self.efficiency_200 is not None and not 30 < self.efficiency_200 < 130:
            raise InputError(
                f"efficiency_200 is {self.efficiency_200:g}, and must be in % of the STC efficiency, like 97"
            )

    def values(self) -> ndarray:
        return np.array([self.i_sc, self.v_oc, self.i_mp, self.v_mp], float)

    def details(self) -> dict[str, Any]:
        names = ("alpha_sc", "beta_voc", "gamma_pmp", "p_mp", "technology", "efficiency_200")
        return {name: getattr(self, name) for name in names}


MATRIX_COLUMNS = ("irradiance", "temperature", "i_sc", "v_oc", "i_mp", "v_mp")


@dataclass(frozen=True, eq=False)
class Matrix(Measurement):
    """Key points over irradiance and temperature, as in IEC 61853-1. `rows` has the columns MATRIX_COLUMNS."""

    kind: ClassVar[str] = "matrix"

    rows: ndarray = field(repr=False)
    technology: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "rows", np.array(self.rows, float))
        if self.rows.ndim != 2 or self.rows.shape[1] != len(MATRIX_COLUMNS) or not len(self.rows):
            raise InputError(f"a matrix needs rows of {', '.join(MATRIX_COLUMNS)}")
        for row in self.rows:
            check_matrix_row(*row)

    def values(self) -> ndarray:
        return self.rows.ravel()

    def details(self) -> dict[str, Any]:
        return {"technology": self.technology}


def check_key_points(i_sc: float, v_oc: float, i_mp: float, v_mp: float) -> None:
    """Raise `InputError` unless a diode curve can have these key points."""
    for name, value in (("i_sc", i_sc), ("v_oc", v_oc), ("i_mp", i_mp), ("v_mp", v_mp)):
        if not 1e-15 < value < 1e9:
            raise InputError(f"{name} is {value:g}, and must be a positive current or voltage")
    for name, value, end, limit in (("i_mp", i_mp, "i_sc", i_sc), ("v_mp", v_mp, "v_oc", v_oc)):
        if value >= limit:
            raise InputError(f"{name} {value:g} is not below {end} {limit:g}: are they swapped?")
        if value <= limit / 2:
            raise InputError(f"{name} {value:g} is not above half of {end} {limit:g}, as it is on every diode curve")


def check_matrix_row(irradiance: float, temperature: float, *key_points: float) -> None:
    if not (0 < irradiance < 1e7 and -ZERO_CELSIUS < temperature < 1e3):
        raise InputError(f"{irradiance:g} W/m² and {temperature:g} °C are not possible conditions")
    check_key_points(*key_points)
