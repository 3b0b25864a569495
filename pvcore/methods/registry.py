"""The table of methods. A new method is one module and one line in METHODS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from pvcore import methods
from pvcore.errors import UsageError
from pvcore.methods import stochastic
from pvcore.recipe import FIXED, FREE, OBJECTIVES, TIED, OptionValue, Recipe

if TYPE_CHECKING:  # at run time a module loads when its method is first used, since each brings the compiler with it
    import pvcore.methods.bypass
    import pvcore.methods.exact
    import pvcore.methods.key_points
    import pvcore.methods.lsq
    import pvcore.methods.matrix
    import pvcore.methods.stochastic.ce
    import pvcore.methods.stochastic.de
    import pvcore.methods.stochastic.driver
    import pvcore.methods.stochastic.ga
    import pvcore.methods.stochastic.pso
    import pvcore.methods.stochastic.sa
    import pvcore.methods.total_error  # noqa: F401
    from pvcore.fitting.batch import Solve
    from pvcore.methods.stochastic.driver import Minimize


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
            words = f"; lsq takes {TIED}, {FIXED} or {FREE}" if name == "ideality" else ""
            raise UsageError(f'--option {name}: "{value}" is not a {kind} from {self.low:g} to {self.high:g}{words}')
        return int(number) if whole else number


def choice(*choices: str) -> Option:
    """An option whose default is its first choice."""
    return Option(choices[0], choices=choices)


@dataclass(frozen=True)
class Method:
    """What a method can fit, and with which function. Each function is given by a lambda that loads it."""

    solvers: Mapping[str, Callable[[], "Solve"]]  # by the kind of measurement
    objectives: tuple[str, ...]  # the first is the default
    models: tuple[str, ...] = ("single", "double")
    options: dict[str, Option] = field(default_factory=dict)
    minimizer: Callable[[], "Minimize"] | None = None  # a stochastic method's search on the unit cube

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(self.solvers)

    @property
    def stochastic(self) -> bool:
        return self.minimizer is not None


_IDEALITIES = {"ideality": Option(None, 0.05, 50.0), "ideality_2": Option(None, 0.05, 50.0)}


def _by_key_points(objective: str) -> Method:
    solvers = dict.fromkeys(("curve", "datasheet"), lambda: methods.total_error.solve)
    return Method(solvers, (objective,), options=_IDEALITIES)


def _optimizer(minimizer: Callable[[], "Minimize"], **options: Option) -> Method:
    solvers = dict.fromkeys(("curve", "datasheet"), lambda: partial(stochastic.driver.solve, minimizer()))
    shared = {"space": choice("anchored", "plain"), **_IDEALITIES}
    return Method(solvers, OBJECTIVES, options=options | shared, minimizer=minimizer)


def _members(default: int) -> Option:
    return Option(default, 5, 100_000)


METHODS = {
    "lsq": Method(
        {"curve": lambda: methods.lsq.solve, "matrix": lambda: methods.matrix.solve},
        ("rmse", "residual"),
        models=("single", "double", "bypass"),
        options={"ideality": choice(TIED, FIXED, FREE)},
    ),
    "exact": Method(
        {"datasheet": lambda: methods.exact.solve, "key_points": lambda: methods.key_points.solve},
        ("total-error",),
        models=("single",),
    ),
    "total-error": _by_key_points("total-error"),
    "pmax-error": _by_key_points("pmax-error"),
    "de": _optimizer(
        lambda: stochastic.de.minimize,
        population=_members(30),
        strategy=choice("current-to-best/1", "rand/1", "best/1"),
        crossover=choice("binomial", "exponential"),
        f=Option(0.8, 0.0, 2.0),
        cr=Option(0.95),
        out_of_range=choice("halfway", "redraw"),
        restart=choice("yes", "no"),
    ),
    "ga": _optimizer(
        lambda: stochastic.ga.minimize,
        population=_members(80),
        crossover=choice("line", "blend"),
        crossover_rate=Option(0.95),
        mutation_rate=Option(0.03),
        tournament=Option(2, 1, 100),
    ),
    "pso": _optimizer(
        lambda: stochastic.pso.minimize,
        population=_members(50),
        inertia=Option(0.7298),
        cognitive=Option(1.49618, 0.0, 4.0),
        social=Option(1.49618, 0.0, 4.0),
        topology=choice("ring", "global"),
        coupling=Option(0.9),
    ),
    "sa": _optimizer(
        lambda: stochastic.sa.minimize,
        start_temperature=Option(0.2, 1e-12, 1e3),
        end_temperature=Option(1e-5, 1e-15, 1e3),
        proposal=choice("adaptive", "isotropic"),
    ),
    "ce": _optimizer(
        lambda: stochastic.ce.minimize,
        population=_members(50),
        elite=Option(0.2, 0.001, 1.0),
        smoothing=Option(0.3, 0.001, 1.0),
        mean_smoothing=Option(1.0, 0.001, 1.0),
        covariance=choice("full", "diagonal"),
        restart=choice("yes", "no"),
    ),
}
DEFAULT_METHODS = {
    "curve": ("lsq",),
    "datasheet": ("exact", "total-error"),
    "matrix": ("lsq",),
    "key_points": ("exact",),
}


def solver_for(recipe: Recipe, kind: str) -> "Solve":
    return methods.bypass.solve if recipe.model == "bypass" else METHODS[recipe.method].solvers[kind]()
