"""What a device is held against, and how much it may fall short."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pvcore.errors import UsageError
from pvcore.measurements.datasheet import plain_name

REFERENCES = ("rating", "batch", "first")  # without a choice, the first of these that a device has
USUAL_TOLERANCE = {"rating": 3.0, "batch": 3.0, "first": 5.0}  # %
ROUNDING = 1e-9  # %, so that a module exactly at its limit passes


@dataclass(frozen=True)
class Criteria:
    """How to judge. Tolerances are shortfalls in % of the reference."""

    against: str | None = None
    tolerance: float | None = None
    uncertainty: float = 0.0  # of the measurement, %
    rating: float | None = None  # W, in place of the stored one
    by_type: Mapping[str, float] = field(default_factory=dict)  # tolerances

    def __post_init__(self) -> None:
        if self.against not in (None, *REFERENCES):
            raise UsageError(f'--against: "{self.against}" is not one of {", ".join(REFERENCES)}')
        for name in ("tolerance", "uncertainty"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < 100:
                raise UsageError(f"--{name}: {value:g} is not a percentage from 0 to under 100, such as 3")
        if self.rating is not None and not 0 < self.rating < np.inf:
            raise UsageError(f"--rating: {self.rating:g} is not a power in W, such as 305")
        if self.rating is not None and self.against not in (None, "rating"):
            raise UsageError(f"--rating has no use with --against {self.against}")

    @property
    def asked(self) -> str:
        """The reference that was chosen; empty if any will do."""
        return "rating" if self.rating else self.against or ""

    def tolerance_of(self, module_type: str | None) -> float:
        """The one given for this module type, however it is spelt; NaN if there is none."""
        if module_type is None:
            return np.nan
        if module_type in self.by_type:
            return self.by_type[module_type]
        for name, tolerance in self.by_type.items():
            if plain_name(name) == plain_name(module_type):
                return tolerance
        return np.nan
