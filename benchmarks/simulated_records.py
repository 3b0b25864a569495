"""Records of one module with a known past, made by another model than pvchar's.

The cells have two diodes, each with the temperature law of its own mechanism, and a shunt that light does not change.
They form three substrings behind exponential bypass diodes. Angle, spectrum, weather and dirt stand between the
sensor and the cells.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore import Curve, Datasheet

START = datetime(2021, 1, 1, 12, tzinfo=UTC)
CELLS, POINTS, YEARS = 60, 32, 3.0
K_OVER_Q, BAND_GAP = 8.617333e-5, 1.206  # V/K; V at 0 K
Values = ndarray | float


@dataclass(frozen=True)
class State:
    """The module and its sensors. Each is a number, or an array with a value for each curve."""

    light: Values = 1.0  # a factor on the photocurrent
    recombination: Values = 1.0  # on both saturation currents
    series: Values = 0.3  # Ω
    shunt: Values = 400.0  # Ω
    weak: Values = 1.0  # the current of one substring, as a share of the others'
    substrings: Values = 3.0
    sensor: Values = 1.0  # what the irradiance sensor reads, over the truth
    probe: Values = 0.0  # what the temperature probe adds, K


class Kind(NamedTuple):
    state: Callable[[ndarray, np.random.Generator], State]  # by age in years
    cause: str | None = None  # of a loss of 2 % or more
    events: int = 0
    caveat: str = ""  # words that one must have
    dirty: bool = False
    flashes: tuple[float, ...] = ()  # the days of a laboratory's record


class Record(NamedTuple):
    curves: list[Curve]
    true_total: float  # of Pmax at STC, %


def _cell_current(x: ndarray, light: ndarray, kelvin: ndarray, state: State) -> tuple[ndarray, ndarray]:
    """The current of a whole module of such cells at the junction voltage x, and its slope."""
    thermal = CELLS * K_OVER_Q * kelvin
    intrinsic = (kelvin / 298.15) ** 1.5 * np.exp(BAND_GAP / 2 / K_OVER_Q * (1 / 298.15 - 1 / kelvin))
    first = 1.2e-10 * state.recombination * intrinsic**2 * np.exp(x / thermal)
    second = 2.5e-6 * state.recombination * intrinsic * np.exp(x / (2 * thermal))
    photocurrent = 9.3 * light * state.light * (1 + 0.0005 * (kelvin - 298.15))
    return photocurrent - first - second - x / state.shunt, (first + second / 2) / thermal + 1 / state.shunt


def _junction(current: ndarray, light: ndarray, kelvin: ndarray, state: State) -> ndarray:
    x = np.full(np.broadcast(current, light).shape, 46.0)
    for _ in range(22):
        reached, slope = _cell_current(x, light, kelvin, state)
        x += (reached - current) / slope
    return x


def _rows(state: State, rows: ndarray, count: int) -> State:
    return State(**{name: np.broadcast_to(value, count)[rows, None] for name, value in vars(state).items()})


def _sweeps(light: ndarray, warmth: ndarray, state: State, points: int) -> tuple[ndarray, ndarray]:
    """Each curve's exact points. `light` is in suns."""
    count, along = len(light), np.linspace(0, 1, points)
    light, kelvin, every = light[:, None], warmth[:, None] + 273.15, _rows(state, np.arange(count), count)
    lowest = 9.3 * light * every.light * every.series
    x = lowest + (_junction(np.zeros(1), light, kelvin, every) - lowest) * (1 - (1 - along) ** 1.8)
    current = _cell_current(x, light, kelvin, every)[0]
    voltage = (x - current * every.series) * every.substrings / 3
    rows = np.flatnonzero(np.broadcast_to(state.weak, count) < 1)
    some = _rows(state, rows, count)
    in_weak = _cell_current(x[rows] - lowest[rows], light[rows] * some.weak, kelvin[rows], some)[0]
    dense = np.sort(np.hstack((current[rows], in_weak, in_weak[:, :1] + 0.005 + 2 * along[:12] ** 2)))[:, ::-1]
    dense = np.clip(dense, 0, current[rows, :1] + 0.002)
    strong, weak = (
        _junction(dense, light[rows] * share, kelvin[rows], some) - dense * some.series for share in (1, some.weak)
    )
    bypassed = -0.035 * np.log1p(np.maximum(dense - in_weak[:, :1], 0) / 1e-5)
    total = 2 * strong / 3 + np.maximum(weak / 3, bypassed)
    for k, row in enumerate(rows):
        voltage[row] = total[k, -1] * along**0.8
        current[row] = np.interp(voltage[row], total[k], dense[k])
    return voltage, current


def _power(state: State, count: int, warmth: float = 25.0) -> tuple[ndarray, ndarray]:
    """The first and the last curve at 1000 W/m²."""
    ends = State(**{name: value[:, 0] for name, value in vars(_rows(state, np.array([0, -1]), count)).items()})
    return _sweeps(np.ones(2), np.full(2, warmth), ends, 600)


def datasheet() -> Datasheet:
    (voltage, current), (warm_voltage, warm_current) = (
        (v[0], i[0]) for v, i in (_power(State(), 1, t) for t in (25, 55))
    )
    peak = np.argmax(voltage * current)
    return Datasheet(
        i_sc=current[0],
        v_oc=voltage[-1],
        i_mp=current[peak],
        v_mp=voltage[peak],
        alpha_sc=(warm_current[0] - current[0]) / 30,
        beta_voc=(warm_voltage[-1] - voltage[-1]) / 30,
        gamma_pmp=100 * (max(warm_voltage * warm_current) / max(voltage * current) - 1) / 30,
        cells_in_series=CELLS,
    )


def _lasting(random: np.random.Generator, days: ndarray, deviation: float, memory: float) -> ndarray:
    noise, kept = random.normal(0, deviation, len(days)), np.exp(-np.diff(days) / memory)
    for k in range(1, len(days)):
        noise[k] = kept[k - 1] * noise[k - 1] + np.sqrt(1 - kept[k - 1] ** 2) * noise[k]
    return noise


def _dirt(random: np.random.Generator, days: ndarray) -> ndarray:
    """It builds up to 5 to 9 % through each dry season, with a shower now and then, until the rains come."""
    dirt, season = np.zeros(len(days)), random.uniform(0, 365)
    for year in range(-1, int(YEARS) + 1):
        start, length = season + 365.25 * year + random.normal(0, 15), random.uniform(150, 240)
        share = np.where((days >= start) & (days < start + length), (days - start) / length, 0)
        if random.random() < 0.3:
            shower = random.uniform(0.3, 0.7)
            share -= np.where(share > shower, shower * random.uniform(0.3, 0.8), 0)
        dirt += random.uniform(0.05, 0.09) * share
    return dirt


def _outdoors(random: np.random.Generator, dirty: bool) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """About every other day: the day, the irradiance, the share of it that the cells use, and their temperature."""
    days = np.flatnonzero(random.random(round(365.25 * YEARS)) < 0.5).astype(float)
    days += random.uniform(-0.08, 0.08, len(days))
    season = 2 * np.pi * (days / 365.25 + random.random())
    summer = np.sin(season)
    light = np.clip((960 + 110 * summer) * random.beta(4, 1.3, len(days)), 120, 1150)
    warmth = 12 + 11 * summer + 0.029 * light + _lasting(random, days, 3.5, 4)
    angle = -0.035 * (1 - light / 1100) + 0.004 * np.cos(2 * season)
    share = 1 + angle + 0.012 * np.sin(season + 2.5) + _lasting(random, days, 0.004, 8)
    return days, light, share * (1 - (_dirt(random, days) if dirty else 0)), warmth


def simulate(kind: Kind, seed: int) -> Record:
    random = np.random.default_rng(seed)
    if kind.flashes:
        days = np.array(kind.flashes)
        light, warmth = random.normal(1000, 2, len(days)), random.normal(25, 0.2, len(days))
        share = random.normal(1, random.uniform(0.002, 0.005), len(days))  # the laboratory's reproducibility
        sensor_noise, probe_noise, shade = 0.0, 0.3, 0.0
    else:
        days, light, share, warmth = _outdoors(random, kind.dirty)
        sensor_noise, probe_noise, shade = 0.006, 0.8, 0.04
    count = len(days)
    state = kind.state((days - days[0]) / 365.25, random)
    passing = np.where(random.random(count) < shade, random.uniform(0.4, 0.95, count), 1.0)
    seen = replace(state, weak=np.minimum(state.weak, passing))
    voltage, current = _sweeps(light * share / 1000, warmth, seen, 4 * POINTS if kind.flashes else POINTS)
    voltage, current = (
        voltage + random.normal(0, 0.005, voltage.shape),
        current + random.normal(0, 0.004, current.shape),
    )
    light = light * state.sensor * random.normal(1, sensor_noise, count)
    warmth = warmth + state.probe + random.normal(0, probe_noise, count)
    curves = [
        Curve(v, i, measured_at=START + timedelta(days=day), irradiance=g, temperature=t, cells_in_series=CELLS)
        for v, i, day, g, t in zip(voltage, current, days.tolist(), light.tolist(), warmth.tolist(), strict=True)
    ]
    first, last = np.multiply(*_power(state, count)).max(axis=1)
    return Record(curves, float(100 * (last / first - 1)))


def _after(age: ndarray, random: np.random.Generator) -> ndarray:
    return age > random.uniform(0.5, 2.5)


def _induced(share: ndarray) -> State:
    """Defects that light makes: a share of 1 costs about 2.4 % of Pmax."""
    return State(light=1 - 0.011 * share, recombination=1 + 0.24 * share)


def _two_steps(age: ndarray, random: np.random.Generator) -> State:
    first = random.uniform(0.5, 1.5)
    return State(series=0.3 + 0.07 * (age > first) + 0.07 * (age > first + 1))


def _dip(age: ndarray, random: np.random.Generator) -> State:
    scaled = age / random.uniform(0.5, 0.8)
    return _induced(2 * scaled * np.exp(1 - scaled))


def _rising_rs(age: ndarray, random: np.random.Generator) -> State:
    return State(series=0.3 + 0.036 * age)


def _behind_sensor(age: ndarray, random: np.random.Generator) -> State:
    return replace(_rising_rs(age, random), sensor=1 - 0.01 * age)


def _runaway(age: ndarray, random: np.random.Generator) -> State:
    return State(shunt=400 / (1 + 13 * np.maximum(age - 2, 0) ** 2))


YEARLY = tuple(365.25 * year for year in range(6))
DAILY = (0, 1, 2, 3, 4)
RS = "series resistance"
KINDS = {
    "sound": Kind(lambda age, random: State()),
    "sound, with seasonal dirt": Kind(lambda age, random: State(), dirty=True),
    "Rs rises, with seasonal dirt": Kind(_rising_rs, RS, dirty=True),
    "current falls steadily": Kind(lambda age, random: State(light=1 - 0.008 * age), "photocurrent"),
    "a crack": Kind(lambda age, random: State(weak=1 - 0.15 * _after(age, random)), "mismatch", 1, "is stepped"),
    "a lost substring": Kind(lambda age, random: State(substrings=3.0 - _after(age, random)), "lost substring", 1),
    "early loss": Kind(lambda age, random: _induced(-np.expm1(-age / random.uniform(0.03, 0.07))), "recombination", 1),
    "two steps in Rs": Kind(_two_steps, RS, 2),
    "a shunt that runs away": Kind(_runaway, "shunt", 1),
    "a dip that recovers": Kind(_dip, events=1),
    "a drifting probe": Kind(lambda age, random: State(probe=-2 * age), caveat="temperature probe"),
    "Rs behind a drifting sensor": Kind(_behind_sensor, RS, caveat="irradiance sensor"),
    "two flashes": Kind(lambda age, random: State(series=0.3 + 0.25 * (age > 0)), RS, flashes=(0, 42)),
    "five daily flashes": Kind(lambda age, random: State(shunt=400 / (1 + 1600 * age)), "shunt", flashes=DAILY),
    "six yearly flashes, sound": Kind(lambda age, random: State(), flashes=YEARLY),
    "six yearly flashes, one loss": Kind(
        lambda age, random: State(light=1 - 0.03 * (age > 0)), "photocurrent", 1, flashes=YEARLY
    ),
}
