"""What all kinds of measurement share, and what is said of one that cannot be used."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from operator import attrgetter
from pathlib import PurePath
from typing import ClassVar, NamedTuple

from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.identity import IDENTIFYING, STRING_COUNTS, identity_of, rounded
from pvcore.physics import ZERO_CELSIUS

Details = dict[str, float | str | None]
COUNTS = ("cells_in_series", *STRING_COUNTS)
_identifying_facts = attrgetter(*IDENTIFYING)


class Note(NamedTuple):
    """A sentence for the user. With a `flag` it makes a fit `flagged`; without one it only informs."""

    flag: str
    text: str


class Source(NamedTuple):
    """Where a measurement was read."""

    path: str = ""
    sha256: str = ""
    header: str = ""  # the lines above the table


class Account(NamedTuple):
    """How a measurement was read, for `pvchar inspect`. It is neither stored nor part of the identity."""

    format: str = ""
    origins: tuple[tuple[str, str], ...] = ()  # a field's name, and where its value came from
    unused: tuple[str, ...] = ()  # each part of the file that was passed over


class RefusalCode(StrEnum):
    """Why something was refused, for code that must tell refusals apart. It is stored."""

    INPUT = "input"  # it cannot be read or used as it is
    DECLINED = "declined"  # no chosen method takes its kind, though another would
    LEFT_OUT = "left_out"  # a bad row, without which the rest of its table was read


@dataclass(frozen=True)
class Refusal:
    """A file, or one record of it, that could not be used."""

    source: str
    record: str
    message: str
    code: RefusalCode = RefusalCode.INPUT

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
    modules_in_series: int | None = None  # of a string; `cells_in_series` and `area` stay those of one module
    strings_in_parallel: int | None = None
    source: Source = field(default=Source(), repr=False)
    record: str = "1"  # its place in the file
    named_by_file: bool = False  # `device` is only the file's name
    origin: bytes = field(default=b"", repr=False)  # a hash of the record as written, before units and corrections
    notes: tuple[Note, ...] = ()
    account: Account = field(default=Account(), repr=False)

    def __post_init__(self) -> None:
        if self.temperature is not None and not -ZERO_CELSIUS < self.temperature < math.inf:
            raise InputError(f"temperature {self.temperature:g} °C is impossible")
        if self.irradiance is not None and not math.isfinite(self.irradiance):
            raise InputError("irradiance is not a finite number")
        for name in ("cells_in_series", *STRING_COUNTS):
            count = getattr(self, name)
            if count is not None and not 1 <= count < 1e6:
                raise InputError(f"{name} {count} is impossible")
        if self.area is not None and not 0 < self.area < math.inf:
            raise InputError(f"area {self.area:g} cm² is impossible")

    def values(self) -> ndarray:
        """The measured numbers as one array."""
        raise NotImplementedError

    def details(self) -> Details:
        """The facts that only this kind has."""
        return {}

    @cached_property
    def identity(self) -> bytes:
        """A hash of the values, the device and the time: equal for the same measurement in any file."""
        return self.identity_from(rounded(self.values()).tobytes())

    def identity_from(self, rounded_values: bytes) -> bytes:
        return identity_of(rounded_values, *_identifying_facts(self), *self.details().values())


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
