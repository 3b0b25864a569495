"""Write a simulated delivery's flash list, a day's string curves, and their datasheet.

    python scripts/simulate_lot.py FOLDER [MODULES]

The cells have two diodes and the temperature laws of silicon, which is not the model that pvchar translates with.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy import ndarray

CELLS, SUBSTRINGS = 60, 3
MODULE_TYPE = "SIM-305"
WEAK_SHARE, WEAKNESS = 0.02, 0.05
BYPASS_VOLTAGE = 0.4
ALL_FACTS = ("modules_in_series", "irradiance", "temperature", "module_type")


class Cells(NamedTuple):
    """One cell's parameters at STC, in A and Ω. Each may be an array with a row for each module."""

    light: float = 9.8
    diffusion: float = 4.2e-11
    recombination: float = 1.2e-6
    series: float = 0.0042
    shunt: float = 9.0


def cell_curve(
    cells: Cells, irradiance: float = 1000.0, temperature: float = 25.0, points: int = 400
) -> tuple[ndarray, ndarray]:
    """Voltages and currents, from reverse bias to beyond open circuit. The junction's voltage is what is swept."""
    kelvin = temperature + 273.15
    thermal = 8.617333e-5 * kelvin
    gap = 1.17 - 4.73e-4 * kelvin**2 / (kelvin + 636)
    carriers = (kelvin / 298.15) ** 1.5 * np.exp(1.1249 / (2 * 0.0256926) - gap / (2 * thermal))
    junction = np.concatenate(([-0.5], np.linspace(0.0, 0.4, 20, endpoint=False), np.linspace(0.4, 0.76, points)))
    current = cells.light * irradiance / 1000 * (1 + 4.5e-4 * (temperature - 25)) - junction / cells.shunt
    current = current - cells.diffusion * carriers**2 * np.expm1(junction / thermal)
    current = current - cells.recombination * carriers * np.expm1(junction / (2 * thermal))
    return junction - current * cells.series, current


def key_points(cells: Cells, irradiance: float = 1000.0, temperature: float = 25.0) -> tuple[float, ...]:
    """Isc, Voc, Imp, Vmp and Pmax of a module of these cells."""
    voltage, current = cell_curve(cells, irradiance, temperature, 2000)
    peak = np.argmax(voltage * current)
    i_mp, v_mp = current[peak], CELLS * voltage[peak]
    return np.interp(0, voltage, current), CELLS * np.interp(0, -current, voltage), i_mp, v_mp, i_mp * v_mp


def string_curve(
    substrings: Sequence[Cells], irradiance: float, temperature: float, rng: np.random.Generator, points: int = 100
) -> tuple[ndarray, ndarray]:
    """The curve of substrings in series, each behind a bypass diode, with a tracer's noise."""
    curves = [cell_curve(cells, irradiance, temperature) for cells in substrings]
    currents = np.linspace(0, max(current[0] for _, current in curves), 4000)
    voltages = sum(
        np.maximum(CELLS // SUBSTRINGS * np.interp(-currents, -current, voltage), -BYPASS_VOLTAGE)
        for voltage, current in curves
    )
    voltage = np.linspace(0, voltages[0], points)
    current = np.interp(-voltage, -voltages, currents)
    return voltage, current + rng.normal(0, 0.003, points)


def datasheet_text() -> str:
    at_stc, warmer = np.array(key_points(Cells())), np.array(key_points(Cells(), temperature=50))
    alpha, beta, _, _, gamma = 100 * (warmer / at_stc - 1) / 25
    header = "name,cells_in_series,i_sc,v_oc,i_mp,v_mp,p_mp,alpha_sc (%/K),beta_voc (%/K),gamma_pmp (%/K)"
    ratings = ",".join(f"{value:.2f}" for value in at_stc[:4])
    return f"{header}\n{MODULE_TYPE},{CELLS},{ratings},{at_stc[4]:.0f},{alpha:.3f},{beta:.3f},{gamma:.3f}\n"


def _weakened(cells: Cells, cause: str, power: float) -> Cells:
    """The cells with one parameter made worse, until a module of them gives this power."""
    low, high = {"light": (0.8, 1.0), "series": (4.0, 1.0), "shunt": (0.01, 1.0)}[cause]
    for _ in range(20):
        factor = (low * high) ** 0.5
        worse = cells._replace(**{cause: factor * getattr(cells, cause)})
        low, high = (factor, high) if key_points(worse)[4] < power else (low, factor)
    return worse


def write_flash_list(path: Path, count: int, seed: int = 0) -> dict[str, str]:
    """Returns the cause of each weak module, by its serial number. They are 5 % under the type's true power."""
    rng, usual = np.random.default_rng(seed), Cells()
    weak = rng.choice(count, round(WEAK_SHARE * count), replace=False).tolist()
    causes = {number: ("light", "series", "shunt")[k % 3] for k, number in enumerate(weak)}
    weakened = {cause: _weakened(usual, cause, (1 - WEAKNESS) * key_points(usual)[4]) for cause in set(causes.values())}
    lines = [f"Module type: {MODULE_TYPE}", "No.,Serial No.,Test time,Pmax,Isc,Voc,Ipm,Vpm,Irradiance,Temp"]
    for number in range(count):
        cells = Cells(*(np.array(usual) * np.exp(rng.normal(0, [0.005, 0.06, 0.15, 0.04, 0.25]))))
        irradiance, temperature = rng.normal(1000, 3), rng.normal(25, 0.7)
        i_sc, v_oc, i_mp, v_mp, _ = key_points(weakened.get(causes.get(number), cells), irradiance, temperature)
        gain = rng.normal(1, 0.002)
        time = np.datetime64("2024-05-13T06:00:00") + 30 * number
        values = f"{gain * i_mp * v_mp:.2f},{gain * i_sc:.3f},{v_oc:.3f},{gain * i_mp:.3f},{v_mp:.3f}"
        lines.append(f"{number + 1},SN{number:06},{time}Z,{values},{irradiance:.1f},{temperature:.1f}")
    path.write_text("\n".join(lines) + "\n")
    return {f"SN{number:06}": cause for number, cause in causes.items()}


def write_strings(folder: Path, seed: int = 0, modules: int = 20, facts: Sequence[str] = ALL_FACTS) -> None:
    """Eight strings, of which the third lacks a module and the sixth is 8 % low in current. `facts` are stated."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(1, 9):
        light = Cells().light * (0.92 if number == 6 else 1.0)
        lights = light * rng.normal(1, 0.003, modules - (number == 3))
        irradiance, temperature = rng.uniform(780, 950), rng.uniform(42, 54)
        substrings = [Cells(light=current) for current in lights.repeat(SUBSTRINGS)]
        voltage, current = string_curve(substrings, irradiance, temperature, rng)
        known = {"modules_in_series": modules, "module_type": MODULE_TYPE}
        known |= {
            "irradiance": round(irradiance * rng.normal(1, 0.004)),
            "temperature": round(rng.normal(temperature, 0.7), 1),
        }
        lines = [f"# device: String {number}", f"# timestamp: 2024-06-20T11:{5 * number:02}:00Z"]
        lines += [f"# {name}: {known[name]}" for name in facts]
        lines += ["voltage,current", *(f"{v:.2f},{i:.4f}" for v, i in zip(voltage, current, strict=True))]
        (folder / f"string_{number}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    target = Path(sys.argv[1])
    write_strings(target / "strings")
    write_flash_list(target / "flash_list.csv", int(sys.argv[2]) if len(sys.argv) > 2 else 500)
    (target / "datasheet.csv").write_text(datasheet_text())
    print(f"Saved a flash list, a datasheet and eight string curves in {target}.")
