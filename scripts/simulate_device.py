"""Write a log of simulated outdoor curves, for the demo and for testing the history.

    python scripts/simulate_device.py FILE

The curves come from pvlib's De Soto model, which is not the form that pvchar calibrates.
"""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from pvlib import pvsystem

START = datetime(2022, 3, 1, 11, tzinfo=UTC)
CELLS, POINTS = 60, 60
MODULE = {"alpha_sc": 0.0045, "a_ref": 1.62, "I_L_ref": 9.0, "I_o_ref": 5e-10, "R_sh_ref": 350.0, "R_s": 0.33}
# Each cause's parameter, and its relative change in a year that costs about 1 % of Pmax. For the shunt, of 1 / Rsh.
AGEING = {
    "photocurrent": ("I_L_ref", -0.0102),
    "series resistance": ("R_s", 0.11),
    "shunt": ("R_sh_ref", 0.97),
    "recombination": ("I_o_ref", 0.27),
}


class Record(NamedTuple):
    times: list[datetime]
    irradiance: ndarray  # as the sensors read them
    temperature: ndarray
    voltage: ndarray  # one row a curve
    current: ndarray
    true_rate: float  # of Pmax at STC, in % a year


def _aged(age: ndarray, losses: dict[str, float]) -> dict[str, ndarray]:
    module = {name: np.full(len(age), value) for name, value in MODULE.items()}
    for cause, percent in losses.items():
        name, change = AGEING[cause]
        module[name] *= (1 + change * percent * age) ** (-1 if cause == "shunt" else 1)
    return module


def _lasting(random: np.random.Generator, count: int, deviation: float, memory: float = 0.8) -> ndarray:
    """Noise that carries over from one curve to the next, as dirt and weather do."""
    noise = random.normal(0, deviation * np.sqrt(1 - memory**2), count)
    for k in range(1, count):
        noise[k] += memory * noise[k - 1]
    return noise


def simulate(
    seed: int, losses: dict[str, float], years: float = 3.0, jump: tuple[float, float] | None = None
) -> Record:
    """One curve a day. `losses` is in % of Pmax a year by cause; `jump` is a time in years and a factor on Rs."""
    random = np.random.default_rng(seed)
    days = np.arange(round(365.25 * years)) + random.uniform(-0.1, 0.1)
    count, age = len(days), days / 365.25
    summer = np.sin(2 * np.pi * (age - 0.07))
    light = np.clip((880 + 130 * summer) * random.beta(5, 1.3, count) * 1.1, 110, 1200)
    warmth = 11 + 11 * summer + 0.03 * light + random.normal(0, 3, count)
    module = _aged(age, losses)
    if jump:
        module["R_s"] *= np.where(age > jump[0], jump[1], 1)
    # The spectrum and the sun's angle give the module a share of the sensor's light that changes with the season.
    share = 1 + 0.012 * np.sin(2 * np.pi * age + random.uniform(0, 2 * np.pi)) + _lasting(random, count, 0.003)
    circuit = [np.asarray(values)[:, None] for values in pvsystem.calcparams_desoto(light * share, warmth, **module)]
    voltage = pvsystem.v_from_i(0.0, *circuit) * np.linspace(0, 1, POINTS) ** 0.6
    current = pvsystem.i_from_v(voltage, *circuit)
    for k in np.flatnonzero(random.random(count) < 0.06):  # shade on a third of the cells, behind their bypass diode
        shaded = current[k, 0] * random.uniform(0.5, 0.95)
        current[k] = np.maximum(np.minimum(current[k], shaded), np.interp(1.5 * voltage[k], voltage[k], current[k]))
    current += random.normal(0, 0.005, current.shape)
    voltage += random.normal(0, 0.005, voltage.shape)

    power = pvsystem.singlediode(*pvsystem.calcparams_desoto(1000.0, 25.0, **_aged(age, losses)))["p_mp"]
    slope, start = np.polyfit(age, power, 1)
    sensors = light * (1 + random.normal(0, 0.007, count)), warmth + random.normal(0, 0.7, count)
    times = [START + timedelta(seconds=round(86_400 * day)) for day in days]
    return Record(times, *sensors, voltage, current, float(100 * slope / start))


def write(record: Record, path: Path, device: str) -> None:
    lines = ["# Simulated curves, not measurements", f"# device: {device}", f"# cells_in_series: {CELLS}"]
    lines.append("timestamp,irradiance,temperature,voltage,current")
    for time, light, warmth, voltages, currents in zip(*record[:5], strict=True):
        facts = f"{time:%Y-%m-%dT%H:%M:%SZ},{light:.1f},{warmth:.2f}"
        lines += [f"{facts},{v:.4f},{i:.4f}" for v, i in zip(voltages, currents, strict=True)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    write(simulate(0, {"series resistance": 0.6, "photocurrent": 0.25}), Path(sys.argv[1]), "Simulated module")
    print(f"Saved {sys.argv[1]}.")
