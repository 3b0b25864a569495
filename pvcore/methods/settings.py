"""What a user asks for, checked once and turned into recipes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from pvcore.errors import UsageError
from pvcore.methods.registry import DEFAULT_METHODS, METHODS
from pvcore.recipe import CURVE_OBJECTIVES, FIXED, FREE, KEY_POINT_OBJECTIVES, OBJECTIVES, TIED, OptionValue, Recipe
from pvcore.results import PARAMETERS

DEFAULT_EVALUATIONS = 50_000
MODELS = {"single": ("single",), "double": ("double",), "both": ("single", "double"), "bypass": ("bypass",)}


def _require(value: object, allowed: Sequence[str], option: str) -> None:
    if value not in allowed:
        raise UsageError(f'{option}: "{value}" is not one of {", ".join(allowed)}')


@dataclass(frozen=True)
class FitSettings:
    """The fitting options of the command line. An option named `de.f` goes to that method alone."""

    model: str = "both"
    methods: Sequence[str] = ()
    objective: str | None = None
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    options: Mapping[str, object] = field(default_factory=dict)
    runs: int = 1
    seed: int = 0
    max_evaluations: int = DEFAULT_EVALUATIONS
    polish: bool = False
    keep_all: bool = False
    pool: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "methods", tuple(dict.fromkeys(self.methods)))
        _require(self.model, tuple(MODELS), "--model")
        for name in self.methods:
            _require(name, tuple(METHODS), "--method")
        if self.objective is not None:
            _require(self.objective, OBJECTIVES, "--objective")
        for option, value, least in (("runs", self.runs, 1), ("seed", self.seed, 0)):
            if not least <= value < 2**31:
                raise UsageError(f"--{option} must be from {least} to {2**31 - 1}")
        if not 1 <= self.max_evaluations <= 10**12:
            raise UsageError("--max-evaluations must be from 1 to 1e12")
        self._check_bounds()
        self._check_combination()

    @property
    def _method_names(self) -> Sequence[str]:
        return self.methods or sorted({name for names in DEFAULT_METHODS.values() for name in names})

    def _check_bounds(self) -> None:
        for name, (low, high) in self.bounds.items():
            _require(name, PARAMETERS, "--bound")
            if not (0 <= low <= high and math.isfinite(low)):
                raise UsageError(f"--bound {name}={low:g}:{high:g} needs 0 <= LOW <= HIGH")
            if high == 0 and name.startswith(("ideality", "n_ns_vth", "resistance_shunt")):
                raise UsageError(f"--bound: {name} cannot be zero")
            if name.startswith("ideality") and name.replace("ideality_factor", "n_ns_vth") in self.bounds:
                raise UsageError(f"--bound: {name} and its n_ns_vth are one parameter; bound only one of them")

    def _check_bypass(self) -> None:
        unwanted = {
            "--method": set(self.methods) - {"lsq"},
            "--objective": self.objective not in (None, "rmse"),
            "--bound": self.bounds,
            "--pool": self.pool,
        }
        for option, given in unwanted.items():
            if given:
                raise UsageError(f"--model bypass is plain least squares on one curve: leave {option} out")

    def _check_combination(self) -> None:
        names = self._method_names
        if self.model == "bypass":
            self._check_bypass()
        for name in self.methods:
            if not set(METHODS[name].models) & set(MODELS[self.model]):
                raise UsageError(f"--method {name} fits one diode only")
        if self.objective is not None:
            # A method with a single objective keeps it beside others; one with a choice must have the one asked for.
            able = [name for name in names if self.objective in METHODS[name].objectives]
            unable = [name for name in self.methods if name not in able and len(METHODS[name].objectives) > 1]
            if unable or not able:
                name = (unable or self.methods or ["lsq"])[0]
                offered = " or ".join(METHODS[name].objectives)
                raise UsageError(f"{name} minimizes {offered}: for --objective {self.objective} add --method de")
        if self.pool and set(self.methods) - {"lsq"}:
            raise UsageError("--pool works with --method lsq only")
        if (self.runs > 1 or self.polish) and not any(METHODS[name].stochastic for name in names):
            raise UsageError("--runs and --polish are for stochastic methods: add one, such as --method de")
        known = {key for name in names for option in METHODS[name].options for key in (option, f"{name}.{option}")}
        for key in self.options:
            if key.lower() not in known:
                offered = ", ".join(sorted(option for option in known if "." not in option)) or "none"
                raise UsageError(f'--option: no chosen method has "{key}". Their options: {offered}')
        for name in names:
            self._recipe(name, "curve", "single")

    def _given_options(self, name: str) -> dict[str, object]:
        """A method's options as given. `ideality` is a word for lsq, and a number for the other methods."""
        given = {key.lower(): value for key, value in self.options.items()}
        names = self._method_names
        takers = [other for other in names if "ideality" in METHODS[other].options]
        is_word = given.get("ideality") in (TIED, FIXED, FREE)
        if "lsq" in takers and len(takers) > 1 and is_word != (name == "lsq"):
            given.pop("ideality", None)
        prefix = f"{name}."
        return given | {key.removeprefix(prefix): value for key, value in given.items() if key.startswith(prefix)}

    def _idealities(self) -> str:
        """How lsq treats two diodes' idealities."""
        option = METHODS["lsq"].options["ideality"]
        bounded = any(name.startswith(("ideality", "n_ns_vth")) for name in self.bounds)
        chosen = option.parse("ideality", self._given_options("lsq").get("ideality", FREE if bounded else TIED))
        if bounded and chosen != FREE:
            raise UsageError(f"--option ideality={chosen} sets the idealities itself: leave it or their --bound out")
        return str(chosen)

    def _options(self, name: str, model: str) -> tuple[tuple[str, OptionValue], ...]:
        if name == "lsq":
            idealities = self._idealities()
            return (("ideality", idealities),) if model == "double" and idealities != FREE else ()
        given = self._given_options(name)
        options = []
        for key, option in sorted(METHODS[name].options.items()):
            value = given.get(key, option.default)
            if value is not None:
                options.append((key, option.parse(key, value)))
        return tuple(options)

    def _recipe(self, name: str, kind: str, model: str) -> Recipe:
        method = METHODS[name]
        objective = self.objective if self.objective in method.objectives else method.objectives[0]
        if kind == "datasheet" and objective in CURVE_OBJECTIVES:
            objective = "total-error"
        bounds = [
            (parameter, float(low), float(high))
            for parameter, (low, high) in sorted(self.bounds.items())
            if model == "double" or not parameter.endswith("_2")
        ]
        recipe = Recipe(model, name, str(objective), tuple(bounds), self._options(name, model))
        if kind == "curve":
            recipe = replace(recipe, keep_all=self.keep_all, pool=self.pool)
        if method.stochastic:
            polish = self.polish and objective not in KEY_POINT_OBJECTIVES
            recipe = replace(recipe, max_evaluations=self.max_evaluations, polish=polish)
        return recipe

    def pools(self, kind: str) -> bool:
        """Whether measurements of this kind wait to be fitted together."""
        return self.pool and kind == "curve"

    def runs_for(self, kind: str) -> list[tuple[Recipe, int]]:
        """The recipe and seed of each fit that a measurement of this kind gets."""
        if self.model == "bypass" and kind != "curve":  # the folder of a stepped curve may hold its datasheet too
            return replace(self, model="both").runs_for(kind)
        names = self.methods or DEFAULT_METHODS[kind]
        if not self.methods and kind == "curve" and self.objective == "total-error":
            names = ("total-error",)
        return [
            (self._recipe(name, kind, model), seed)
            for name in names
            if kind in METHODS[name].kinds
            for model in (("single",) if kind in ("matrix", "key_points") else MODELS[self.model])
            if model in METHODS[name].models
            for seed in (range(self.seed, self.seed + self.runs) if METHODS[name].stochastic else (0,))
        ]

    def runs_if_stepped(self, kind: str) -> list[tuple[Recipe, int]]:
        """The fits that a curve gets besides, if it has steps."""
        by_least_squares = any(recipe.method == "lsq" for recipe, _ in self.runs_for(kind))
        if kind != "curve" or self.model != "both" or self.pool or not by_least_squares:
            return []
        return [(Recipe("bypass", "lsq", "rmse", keep_all=self.keep_all), 0)]


def _pair(text: str, option: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f'{option}: "{text}" is not of the form {form}')
    return name.strip(), value.strip()


def parse_bounds(texts: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Bounds written as NAME=LOW:HIGH. An end may be left empty."""
    bounds = {}
    for text in texts:
        name, ends = _pair(text, "--bound", "NAME=LOW:HIGH")
        try:
            low, high = ends.split(":")
            bounds[name] = float(low or 0), float(high or "inf")
        except ValueError:
            raise UsageError(f'--bound: "{text}" is not of the form NAME=LOW:HIGH') from None
    return bounds


def parse_options(texts: Sequence[str]) -> dict[str, str]:
    return dict(_pair(text, "--option", "NAME=VALUE") for text in texts)
