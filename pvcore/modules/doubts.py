"""Where a module model does what modules do not, or leaves its datasheet's lines.

Each function takes one model, or many as one whose parameters are arrays, and gives a note by each one's place.
"""

import numpy as np
from numpy import ndarray

from pvcore.circuit.arrays import P_MP, V_OC
from pvcore.measurements import Note
from pvcore.modules.pvsyst import key_points_at
from pvcore.modules.temperature import DIM, FITTED_RANGE, LARGEST_DEPARTURE, OPERATING_RANGE
from pvcore.modules.through_key_points import LOW_LIGHT
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results import ModuleModel

SMALL_WARMING = 0.1  # K
_ENDS = [f"{temperature:g} °C" for temperature in FITTED_RANGE]

COOLING_LOSES_POWER = Note(
    "cooling",
    f"Somewhere between {OPERATING_RANGE[0]:g} and {OPERATING_RANGE[1]:g} °C the model loses power as it cools, "
    "which hardly any module does: check the temperature coefficients.",
)


def _warming_loses_power(models: ModuleModel, irradiance: float) -> ndarray:
    """Whether that holds at both ends of the operating range. Power is nearly a parabola, so then it holds between."""
    coldest, hottest = OPERATING_RANGE
    temperatures = (coldest, coldest + SMALL_WARMING, hottest - SMALL_WARMING, hottest)
    powers = [key_points_at(models, irradiance, temperature)[:, P_MP] for temperature in temperatures]
    return np.all(np.diff(powers, axis=0) < 0, axis=0)


def efficiency_200(models: ModuleModel) -> ndarray:
    """The efficiency at 200 W/m² and 25 °C, in % of that at STC."""
    dim = key_points_at(models, LOW_LIGHT * STC_IRRADIANCE, STC_TEMPERATURE)[:, P_MP]
    return 100 * dim / (LOW_LIGHT * key_points_at(models, STC_IRRADIANCE, STC_TEMPERATURE)[:, P_MP])


def low_light_notes(efficiencies: ndarray) -> dict[int, Note]:
    """For the models whose `efficiency_200` is above 100 %."""
    notes = {}
    for k in np.flatnonzero(efficiencies > 100).tolist():
        text = (
            f"At 200 W/m² the model has {efficiencies[k]:.1f} % of its efficiency at STC, and few modules gain in low "
            "light: it may overstate their yield there."
        )
        notes[k] = Note("low_light", text)
    return notes


def departures(models: ModuleModel, at_stc: ndarray, beta_voc: ndarray, gamma_pmp: ndarray) -> ndarray:
    """In %, by model, end of FITTED_RANGE, and Voc or Pmax. `at_stc` has rows of key points. NaN is for no line."""
    ends = []
    for temperature in FITTED_RANGE:
        warming = temperature - STC_TEMPERATURE
        modelled = key_points_at(models, STC_IRRADIANCE, temperature)
        voltage = modelled[:, V_OC] / (at_stc[:, V_OC] + beta_voc * warming)
        power = modelled[:, P_MP] / (at_stc[:, P_MP] * (1 + gamma_pmp / 100 * warming))
        ends.append(np.column_stack((voltage, power)))
    return 100 * (np.stack(ends, axis=1) - 1)


def departure_notes(departed: ndarray) -> dict[int, Note]:
    """For the models whose `departures` are too large."""
    sizes = np.nan_to_num(abs(departed))
    places = np.flatnonzero(sizes.max(axis=(1, 2)) > 100 * LARGEST_DEPARTURE)
    ends = sizes[places].argmax(axis=1)
    worst = np.take_along_axis(departed[places], ends[:, None], axis=1)[:, 0]
    notes = {}
    for k, (voltage, power), (voltage_end, power_end) in zip(
        places.tolist(), worst.tolist(), ends.tolist(), strict=True
    ):
        parts = []
        if abs(voltage) > 100 * LARGEST_DEPARTURE:
            parts.append(f"Voc by {voltage:+.2f} % at {_ENDS[voltage_end]}")
        if abs(power) > 100 * LARGEST_DEPARTURE:
            parts.append(f"Pmax by {power:+.2f} % at {_ENDS[power_end]}")
        text = f"The model departs from the stated temperature coefficients: {', and '.join(parts)}."
        notes[k] = Note("temperature_lines", text)
    return notes


def behaviour_notes(model: ModuleModel) -> list[Note]:
    """What is doubtful about one model, whatever it was made from."""
    with np.errstate(all="ignore"):
        notes = list(low_light_notes(efficiency_200(model)).values())
        if not all(_warming_loses_power(model, light)[0] for light in (DIM, STC_IRRADIANCE)):
            notes.append(COOLING_LOSES_POWER)
    return notes
