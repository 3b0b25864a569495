"""Key points over irradiance and temperature."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.measurements.common import Details, Measurement, check_key_points
from pvcore.physics import ZERO_CELSIUS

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

    def details(self) -> Details:
        return {"technology": self.technology}


def check_matrix_row(irradiance: float, temperature: float, *key_points: float) -> None:
    if not (0 < irradiance < 1e7 and -ZERO_CELSIUS < temperature < 1e3):
        raise InputError(f"{irradiance:g} W/m² and {temperature:g} °C are not possible conditions")
    check_key_points(*key_points)
