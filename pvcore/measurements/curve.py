"""An I-V curve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.common import Measurement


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

    @classmethod
    def from_arrays(cls, voltage: ndarray, current: ndarray, fields: Mapping[str, object]) -> "Curve":
        """For the readers, whose two arrays of floats need no check. It spares a long log much time."""
        curve = object.__new__(cls)
        vars(curve).update(fields, voltage=voltage, current=current)
        Measurement.__post_init__(curve)
        return curve

    def values(self) -> ndarray:
        return np.concatenate((self.voltage, self.current))
