"""What differs between a device and its reference at STC, and the watts that each difference costs.

Pmax is Isc times Voc times the fill factor, which shares a loss out among the three. The fill factor's part goes to
series resistance and shunt as the circuits through both sets of key points differ in them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.circuit.equation import CONDUCTANCE, SERIES, STEEPNESS_1
from pvcore.modules.usual_ideality import USUAL_U, unit_circuits

# Spectrum, angle and sensors put a sound module up to this far below its reference, so less is no finding.
NOTABLE = 0.03
# Of a notable loss, a smaller cause is named too if it is this share of it, and costs this much by itself.
MAIN_SHARE, LEAST_COST = 1 / 3, 0.01
LEAST_CERTAIN = 0.02  # from which a step or a missing module is named, even if the device passes
LEAST_SUBSTRING = 0.2  # of a module's Voc; modules have two to four substrings
MOST_OF_A_MODULE = 0.75  # of a module's Voc, by which a string is short if one is missing
STRING_VOLTAGE, USUAL_MODULE_VOLTAGE = 300.0, 45.0  # V, for a string whose modules nobody counted
NO_DIODE = 0.5  # Imp / Isc or Vmp / Voc at or under which no diode curve has its peak


class Differences(NamedTuple):
    """Each array has a value for each device. Costs are shares of the reference's Pmax."""

    current: ndarray
    voltage: ndarray
    series: ndarray
    shunt: ndarray
    shape: ndarray  # all that the fill factor costs
    stepped: ndarray
    short_a_module: ndarray
    short_a_substring: ndarray


class Finding(NamedTuple):
    cost: Callable[[Differences], ndarray]
    advice: str
    without_curve: str = ""  # what else key points alone could mean


FINDINGS = {
    "mismatch": Finding(
        lambda found: found.shape * found.stepped,
        "The curve is stepped ({}): look for shade, uneven dirt, or cracked or weak cells.",
    ),
    "lost_substring": Finding(
        lambda found: found.voltage * found.short_a_substring,
        "Voc is short by a substring or more ({}): look for a shorted bypass diode, or an open or shaded substring.",
    ),
    "missing_module": Finding(
        lambda found: found.voltage * found.short_a_module,
        "Voc is short by a module or more ({}): count the modules, and look for a bridged one or shorted diodes.",
    ),
    "low_current": Finding(
        lambda found: found.current,
        "Isc is low ({}): look for dirt, even shade or weak cells, or for an irradiance sensor that reads high.",
    ),
    "low_voltage": Finding(
        lambda found: found.voltage * ~(found.short_a_module | found.short_a_substring),
        "Voc is low ({}): look for degraded or shorted cells, or for a temperature probe that reads low.",
    ),
    "series_resistance": Finding(
        lambda found: found.series * ~found.stepped,
        "The series resistance is high ({}): look at connectors, cables and solder joints, and at the test leads.",
    ),
    "shunt": Finding(
        lambda found: found.shunt * ~found.stepped,
        "The shunt resistance is low ({}): look for potential-induced degradation or damaged cells.",
        "Without a curve, mismatched cells look the same.",
    ),
}


def _shares_of_shape(state: Columns, reference: Columns) -> tuple[ndarray, ndarray]:
    """The parts of a loss in fill factor that go to series resistance and to the shunt. Without Imp, neither."""
    current, voltage = reference["i_mp"] / reference["i_sc"], reference["v_mp"] / reference["v_oc"]
    sound = unit_circuits(current, voltage, np.full(len(current), USUAL_U))
    found = unit_circuits(
        state["i_mp"] / state["i_sc"], state["v_mp"] / state["v_oc"], sound[:, STEEPNESS_1], physical=False
    )
    series = ((found[:, SERIES] - sound[:, SERIES]) * current**2).clip(0)
    shunt = ((found[:, CONDUCTANCE] - sound[:, CONDUCTANCE]) * voltage**2).clip(0)
    series = np.where(state["v_mp"] <= NO_DIODE * state["v_oc"], 1.0, series)
    shunt = np.where(np.isnan(shunt) & (series == 1), 0.0, shunt)
    return np.nan_to_num(series / (series + shunt)), np.nan_to_num(shunt / (series + shunt))


def _differences(state: Columns, reference: Columns) -> Differences:
    current, voltage, power = (np.log(reference[name] / state[name]) for name in ("i_sc", "v_oc", "p_mp"))
    scale = np.where(np.abs(power) > 1e-9, -np.expm1(-power) / power, 1.0)  # so that the parts add up to the loss
    shape = (power - current - voltage) * scale
    to_series, to_shunt = _shares_of_shape(state, reference)
    uncounted = np.where(reference["v_oc"] > STRING_VOLTAGE, reference["v_oc"] / USUAL_MODULE_VOLTAGE, 1.0)
    modules = np.where(state["modules_in_series"] >= 1, state["modules_in_series"], uncounted)
    short = modules * (1 - state["v_oc"] / reference["v_oc"])  # in modules
    short_a_module = (modules > 1) & (short >= MOST_OF_A_MODULE)
    short_a_substring = ~short_a_module & (short >= LEAST_SUBSTRING) & (short / modules >= NOTABLE)
    parts = (current * scale, voltage * scale, shape * to_series, shape * to_shunt, shape)
    return Differences(*parts, state["stepped"] > 0, short_a_module, short_a_substring)


def _costliest_first(watts: dict[str, float]) -> dict[str, float]:
    return dict(sorted(watts.items(), key=lambda item: -item[1]))


def losses_of(state: Columns, reference: Columns, failed: ndarray, doubt: ndarray) -> dict[int, dict[str, float]]:
    """For each device that has any, its findings with their watts, the costliest first.

    `doubt` is the share of Pmax by which the comparison may be off.
    """
    with np.errstate(all="ignore"):
        found = _differences(state, reference)
        total = 1 - state["p_mp"] / reference["p_mp"]
    notable = (total >= NOTABLE + doubt) | failed
    losses: dict[int, dict[str, float]] = {}
    for name, finding in FINDINGS.items():
        cost = finding.cost(found)
        named = notable & ((cost >= NOTABLE) | ((cost >= MAIN_SHARE * total) & (cost >= LEAST_COST)))
        if name in ("mismatch", "missing_module"):  # no sensor's error looks like these
            named |= (cost >= LEAST_CERTAIN) & (total >= LEAST_CERTAIN)
        for device in np.flatnonzero(named).tolist():
            losses.setdefault(device, {})[name] = float(cost[device] * reference["p_mp"][device])
    return {device: _costliest_first(watts) for device, watts in losses.items()}


def sentences(losses: dict[str, float], from_curve: bool, per_module: bool) -> str:
    """What each finding costs, and what to look for."""
    texts = []
    for name, watts in losses.items():
        finding = FINDINGS[name]
        cost = f"{watts:.1f} W" if watts >= 1 else f"{watts:.2g} W"
        texts.append(finding.advice.format(f"{cost} a module" if per_module else cost))
        if finding.without_curve and not from_curve:
            texts.append(finding.without_curve)
    return " ".join(texts)
