"""The temperature terms with which a circuit follows a datasheet's straight lines of Voc and Pmax.

The PVsyst form has two: the band gap, and the ideality's slope. A slope that gives gamma_pmp exactly at 25 °C bends
both lines, so the two are fitted by least squares. A model's departure from a line is nearly a parabola through STC,
and so is largest at an end of the range: the ends are all that is fitted.
"""

from math import exp, isnan
from typing import NamedTuple

from numpy import ndarray

from pvcore.circuit.equation import Circuit, circuit_of, junction, key_points
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.physics import STC_KELVIN, STC_TEMPERATURE

FITTED_RANGE = (-25.0, 75.0)  # °C: from the cold morning that sizes a string to a hot roof
OPERATING_RANGE = (-40.0, 85.0)  # °C, as datasheets state it
FASTEST_CHANGE = 0.011  # of ln(n), per K. Any faster, and the ideality would all but vanish in the operating range.
# Voc / n_ns_vth nearly doubles on the way to -40 °C, and grows further as the ideality shrinks. It has to stay where
# exp and I0 are ordinary numbers, in other tools too.
COLD_GROWTH = 1.9
LARGEST_REDUCED_VOC = 300.0
LARGEST_STEP = 0.003  # of the ideality's slope, within which the errors are nearly linear in it
LAST_STEP = 1e-5  # likewise; it moves Pmax by 0.01 %, and the next step would be far smaller
MOST_STEPS = 20
LARGEST_DEPARTURE = 0.015  # from a line, beyond which a model is flagged: half of a usual power tolerance
LIGHTER = (0.75, 0.55, 0.4)  # shares of the weights of Pmax that are tried where Voc alone departs by more
# The weight of Pmax at each end of the range, where Voc has 1. Modules make most of their energy warm. A thin film's
# two lines are often far beyond the form's reach together, and then it is the power that is followed.
SILICON_WEIGHTS = (0.7, 1.4)
THIN_FILM_WEIGHTS = (3.0, 3.0)


class Lines(NamedTuple):
    """What a datasheet says of temperature at 1000 W/m²."""

    v_oc: float  # V
    p_mp: float  # W
    alpha_sc: float  # A/K
    beta_voc: float  # V/K
    gamma_pmp: float  # %/K; NaN if it is not stated
    cold_weight: float
    hot_weight: float


class _Miss(NamedTuple):
    """A relative departure from a line, and its derivatives by the two terms."""

    value: float
    by_gap: float
    by_slope: float


@inline
def _current_changes(c: Circuit, x: float, heat: float, gap: float, per_slope: float) -> tuple[float, float]:
    """How the current at junction voltage x changes with the gap, and with the ideality's slope."""
    rise = junction(c, x)[2]
    by_gap = -c.saturation_1 * rise * heat
    by_slope = c.saturation_1 * per_slope * (rise * gap * heat + (rise + 1.0) * x * c.steepness_1)
    return by_gap, by_slope


@helper
def _misses(at_stc: Circuit, lines: Lines, gap: float, slope: float, temperature: float) -> tuple[_Miss, _Miss]:
    """The weighted departures of Voc and Pmax. `gap` is EgRef over n k T at STC; `slope` is mu_gamma over gamma_ref."""
    warming = temperature - STC_TEMPERATURE
    warmer = 1.0 + warming / STC_KELVIN
    growth = 1.0 + slope * warming
    heat = (1.0 - 1.0 / warmer) / growth
    photocurrent = at_stc.photocurrent + lines.alpha_sc * warming
    saturation = at_stc.saturation_1 * warmer * warmer * warmer * exp(gap * heat)
    steepness = at_stc.steepness_1 / (growth * warmer)
    c = Circuit(photocurrent, saturation, steepness, at_stc.series, at_stc.conductance, 0.0, 0.0)
    _, v_oc, i_mp, v_mp = key_points(c)

    stated = lines.v_oc + lines.beta_voc * warming
    by_gap, by_slope = _current_changes(c, v_oc, heat, gap, warming / growth)
    lever = 1.0 / (junction(c, v_oc)[1] * stated)
    voltage = _Miss(v_oc / stated - 1.0, lever * by_gap, lever * by_slope)
    if isnan(lines.gamma_pmp):
        return voltage, _Miss(0.0, 0.0, 0.0)

    stated = lines.p_mp * (1.0 + lines.gamma_pmp / 100.0 * warming)
    by_gap, by_slope = _current_changes(c, v_mp + i_mp * c.series, heat, gap, warming / growth)
    weight = lines.hot_weight if warming > 0.0 else lines.cold_weight
    lever = weight * (v_mp - i_mp * c.series) / stated
    return voltage, _Miss(weight * (i_mp * v_mp / stated - 1.0), lever * by_gap, lever * by_slope)


@helper
def _fit_terms(c: Circuit, lines: Lines, fastest: float) -> tuple[float, float]:
    """The gap and the slope, by Gauss-Newton steps from a constant ideality that gives beta_voc."""
    gap = (lines.v_oc - lines.beta_voc * STC_KELVIN) * c.steepness_1 - 3.0
    slope = 0.0
    room = 1.0 - COLD_GROWTH * lines.v_oc * c.steepness_1 / LARGEST_REDUCED_VOC
    fastest_rise = max(min(room / (STC_TEMPERATURE - OPERATING_RANGE[0]), fastest), 0.0)
    for steps in range(MOST_STEPS):
        gap_gap = gap_slope = slope_slope = gap_miss = slope_miss = 0.0
        for temperature in FITTED_RANGE:
            for miss in _misses(c, lines, gap, slope, temperature):
                gap_gap += miss.by_gap * miss.by_gap
                gap_slope += miss.by_gap * miss.by_slope
                slope_slope += miss.by_slope * miss.by_slope
                gap_miss += miss.by_gap * miss.value
                slope_miss += miss.by_slope * miss.value
        step = 0.0
        if not isnan(lines.gamma_pmp):
            step = (gap_slope * gap_miss - gap_gap * slope_miss) / (gap_gap * slope_slope - gap_slope * gap_slope)
            step = max(min(step, LARGEST_STEP, fastest_rise - slope), -LARGEST_STEP, -fastest - slope)
        gap_step = -(gap_miss + gap_slope * step) / gap_gap
        if not abs(gap_step) < gap:  # the lines reach zero within the range, or no model is near them
            break
        gap += gap_step
        slope += step
        if steps > 0 and abs(step) < LAST_STEP:
            break
    return gap, slope


@helper
def _departures(c: Circuit, lines: Lines, gap: float, slope: float) -> tuple[float, float]:
    """The largest of Voc and of Pmax, without weights."""
    cold_voltage, cold_power = _misses(c, lines, gap, slope, FITTED_RANGE[0])
    hot_voltage, hot_power = _misses(c, lines, gap, slope, FITTED_RANGE[1])
    power = max(abs(cold_power.value) / lines.cold_weight, abs(hot_power.value) / lines.hot_weight)
    return max(abs(cold_voltage.value), abs(hot_voltage.value)), power


@helper
def _best_terms(c: Circuit, lines: Lines, fastest: float) -> tuple[float, float]:
    """Those of the usual weights, unless lighter ones keep both departures small where these do not."""
    usual = _fit_terms(c, lines, fastest)
    voltage, power = _departures(c, lines, usual[0], usual[1])
    for share in LIGHTER:
        if not power < LARGEST_DEPARTURE < voltage:
            break
        lighter = Lines(*lines[:5], share * lines.cold_weight, share * lines.hot_weight)
        gap, slope = _fit_terms(c, lighter, fastest)
        voltage, power = _departures(c, lighter, gap, slope)
        if max(voltage, power) < LARGEST_DEPARTURE:
            return gap, slope
    return usual


@kernel
def fit_each(circuits: ndarray, lines: ndarray, fastest: float, terms: ndarray) -> None:
    """For each circuit at STC and row of `Lines`, a row of `terms` gets the gap and the slope.

    `fastest` limits the slope's size.
    """
    for k in range(len(circuits)):
        stated = Lines(lines[k, 0], lines[k, 1], lines[k, 2], lines[k, 3], lines[k, 4], lines[k, 5], lines[k, 6])
        terms[k, 0], terms[k, 1] = _best_terms(circuit_of(circuits[k]), stated, fastest)
