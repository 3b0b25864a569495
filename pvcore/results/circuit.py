"""A circuit at one irradiance and temperature: its parameters and its key points."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pvcore.errors import InputError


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
        for name in Parameters.__dataclass_fields__:
            value = getattr(self, name)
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


class CellGroup(NamedTuple):
    """Cells behind a bypass diode. The photocurrent in A and the shunt in Ω are those of a whole device of them."""

    share: float  # of the cells
    photocurrent: float
    resistance_shunt: float


@dataclass(frozen=True)
class BypassParameters(Parameters):
    """A device with weak groups of cells. The ordinary parameters are those of a whole device of its other cells."""

    weaker: tuple[CellGroup, ...] = field(kw_only=True)  # the weakest comes last
    bypass_voltage: float = field(kw_only=True)  # V, across all bypass diodes if they all conducted

    @property
    def groups(self) -> tuple[CellGroup, ...]:
        rest = 1 - sum(group.share for group in self.weaker)
        return CellGroup(rest, self.photocurrent, self.resistance_shunt), *self.weaker

    def to_pvlib(self) -> dict[str, float]:
        raise InputError("pvlib's one-diode model has no bypass diodes: use pvcore.current and pvcore.key_points")


def parameters_from(row: Mapping[str, Any]) -> Parameters:
    """The parameters in a row of `results`, or in any mapping with its names."""
    ordinary = {name: row[name] for name in Parameters.__dataclass_fields__}
    weaker = []
    for group in ("middle", "weak"):
        share = row.get(f"{group}_share") or 0
        if share > 0:
            weaker.append(CellGroup(share, row[f"{group}_current"] * row["photocurrent"], row[f"{group}_shunt"]))
    if weaker:
        return BypassParameters(**ordinary, weaker=tuple(weaker), bypass_voltage=row["bypass_voltage"])
    return Parameters(**ordinary)
