"""The table of methods. A new method is one module and one line here."""

from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from pvcore.errors import UsageError
from pvcore.recipe import OptionValue

CURVE_OBJECTIVES = ("rmse", "residual", "iae", "iae-residual", "area")
KEY_POINT_OBJECTIVES = ("total-error", "pmax-error")
OBJECTIVES = CURVE_OBJECTIVES + KEY_POINT_OBJECTIVES


class Option(NamedTuple):
    """A method's own setting: one of `choices`, or a number from `low` to `high`."""

    default: OptionValue | None
    low: float = 0.0
    high: float = 1.0
    choices: tuple[str, ...] = ()

    def parse(self, name: str, value: object) -> OptionValue:
        if self.choices:
            if value not in self.choices:
                raise UsageError(f'--option {name}: "{value}" is not one of {", ".join(self.choices)}')
            return str(value)
        whole = isinstance(self.default, int)
        try:
            number = float(str(value))
        except ValueError:
            number = float("nan")
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "whole number" if whole else "number"
            raise UsageError(f'--option {name}: "{value}" is not a {kind} from {self.low:g} to {self.high:g}')
        return int(number) if whole else number


def choice(*choices: str) -> Option:
    """An option whose default is its first choice."""
    return Option(choices[0], choices=choices)


@dataclass(frozen=True)
class Method:
    """Its module has `solve(batch, recipe, seed)`. A stochastic one has `minimize(problem, options, random)`."""

    module_name: str
    kinds: tuple[str, ...]
    objectives: tuple[str, ...]  # the first is the default
    models: tuple[str, ...] = ("single", "double")
    stochastic: bool = False
    options: dict[str, Option] = field(default_factory=dict)

    @property
    def module(self) -> ModuleType:
        return import_module(self.module_name)


_IDEALITIES = {"ideality": Option(None, 0.05, 50.0), "ideality_2": Option(None, 0.05, 50.0)}
_EITHER = ("curve", "datasheet")


def _optimizer(name: str, **options: Option) -> Method:
    shared = {"space": choice("anchored", "plain"), **_IDEALITIES}
    return Method(f"pvcore.optimizers.{name}", _EITHER, OBJECTIVES, stochastic=True, options=options | shared)


def _members(default: int) -> Option:
    return Option(default, 5, 100_000)


METHODS = {
    "lsq": Method("pvcore.fitting.lsq", ("curve", "matrix"), ("rmse", "residual")),
    "exact": Method("pvcore.modules.exact", ("datasheet",), ("total-error",), models=("single",)),
    "total-error": Method("pvcore.fitting.total_error", _EITHER, ("total-error",), options=_IDEALITIES),
    "pmax-error": Method("pvcore.fitting.total_error", _EITHER, ("pmax-error",), options=_IDEALITIES),
    "de": _optimizer(
        "de",
        population=_members(30),
        strategy=choice("current-to-best/1", "rand/1", "best/1"),
        crossover=choice("binomial", "exponential"),
        f=Option(0.8, 0.0, 2.0),
        cr=Option(0.95),
        out_of_range=choice("halfway", "redraw"),
        restart=choice("yes", "no"),
    ),
    "ga": _optimizer(
        "ga",
        population=_members(80),
        crossover=choice("line", "blend"),
        crossover_rate=Option(0.95),
        mutation_rate=Option(0.03),
        tournament=Option(2, 1, 100),
    ),
    "pso": _optimizer(
        "pso",
        population=_members(50),
        inertia=Option(0.7298),
        cognitive=Option(1.49618, 0.0, 4.0),
        social=Option(1.49618, 0.0, 4.0),
        topology=choice("ring", "global"),
        coupling=Option(0.9),
    ),
    "sa": _optimizer(
        "sa",
        start_temperature=Option(0.2, 1e-12, 1e3),
        end_temperature=Option(1e-5, 1e-15, 1e3),
        proposal=choice("adaptive", "isotropic"),
    ),
    "ce": _optimizer(
        "ce",
        population=_members(50),
        elite=Option(0.2, 0.001, 1.0),
        smoothing=Option(0.3, 0.001, 1.0),
        mean_smoothing=Option(1.0, 0.001, 1.0),
        covariance=choice("full", "diagonal"),
        restart=choice("yes", "no"),
    ),
}
DEFAULT_METHODS = {"curve": ("lsq",), "datasheet": ("exact", "total-error"), "matrix": ("lsq",)}
