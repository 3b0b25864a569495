"""The settings that, with a measurement and a seed, determine one fit."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property

OptionValue = float | str

CURVE_OBJECTIVES = ("rmse", "residual", "iae", "iae-residual", "area")
KEY_POINT_OBJECTIVES = ("total-error", "pmax-error")
OBJECTIVES = CURVE_OBJECTIVES + KEY_POINT_OBJECTIVES
MODEL_NAMES = {"single": "one diode", "double": "two diodes", "bypass": "bypass diodes"}
TIED, FIXED, FREE = "tied", "fixed", "free"  # how least squares treats the idealities of two diodes


@dataclass(frozen=True)
class Recipe:
    """One model fitted by one method. Settings that the method ignores stay at their defaults."""

    model: str
    method: str
    objective: str
    bounds: tuple[tuple[str, float, float], ...] = ()
    options: tuple[tuple[str, OptionValue], ...] = ()
    max_evaluations: int | None = None
    polish: bool = False
    keep_all: bool = False
    pool: bool = False

    @property
    def size(self) -> int:
        """The number of parameters."""
        return 7 if self.model == "double" else 5

    @property
    def idealities(self) -> str:
        """TIED, FIXED or FREE. Free idealities are stored as no option at all."""
        chosen = dict(self.options).get("ideality")
        return str(chosen) if chosen in (TIED, FIXED) else FREE

    @cached_property
    def text(self) -> str:
        """JSON, as stored with a fit. Unused settings are left out, so adding one changes no stored identity."""
        settings = asdict(self) | {
            "bounds": {name: [low, high] for name, low, high in self.bounds},
            "options": dict(self.options),
        }
        return json.dumps({name: value for name, value in settings.items() if value}, sort_keys=True)
