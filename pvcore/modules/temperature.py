"""The temperature terms with which a circuit follows a datasheet's straight lines of Voc and Pmax.

The PVsyst form has two: the band gap, and the ideality's slope. A slope that gives gamma_pmp exactly at 25 °C bends
both lines, so the two are fitted by least squares. A model's departure from a line is nearly a parabola through STC,
and so is largest at an end of the range: the ends are all that is fitted.
"""

from math import exp, isnan
from typing import NamedTuple

from numpy import ndarray

from pvcore.circuit.equation import Circuit, circuit_of
from pvcore.compiled.jit import helper, inline, kernel
from pvcore.modules.one_diode import Point, open_circuit, peak, power_at
from pvcore.physics import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE

FITTED_RANGE = (-25.0, 75.0)  # °C: from the cold morning that sizes a string to a hot roof
OPERATING_RANGE = (-40.0, 85.0)  # °C, as datasheets state it
FASTEST_CHANGE = 0.011  # of ln(n), per K. Any faster, and the ideality would all but vanish in the operating range.
# Voc / n_ns_vth nearly doubles on the way to -40 °C, and grows further as the ideality shrinks. It has to stay where
# exp and I0 are ordinary numbers, in other tools too.
COLD_GROWTH = 1.9
LARGEST_REDUCED_VOC = 300.0
LARGEST_STEP = 0.003  # of the ideality's slope, within which the errors are nearly linear in it
LAST_STEP = 1e-5  # likewise; it moves Pmax by 0.01 %, and the next step would be far smaller
LAST_GAP_STEP = 3e-4  # of the gap, which moves Voc by 0.01 %
MOST_STEPS = 20
LARGEST_DEPARTURE = 0.015  # from a line, beyond which a model is flagged: half of a usual power tolerance
LIGHTER = (0.75, 0.55, 0.4)  # shares of the weights of Pmax that are tried where Voc alone departs by more
# The weight of Pmax at each end of the range, where Voc has 1. Modules make most of their energy warm. A thin film's
# two lines are often far beyond the form's reach together, and then it is the power that is followed.
SILICON_WEIGHTS = (0.7, 1.4)
THIN_FILM_WEIGHTS = (3.0, 3.0)
# The limits of the ideality's slope that are tried in turn, until warming always loses power at 1000 W/m².
SLOPE_LIMITS = (FASTEST_CHANGE, 0.004, 0.002, 0.001, 0.0)
DIM = 100.0  # W/m², the least for which a model is made


class Lines(NamedTuple):
    """What a datasheet says of temperature at 1000 W/m²."""

    v_oc: float  # V
    p_mp: float  # W
    alpha_sc: float  # A/K
    beta_voc: float  # V/K
    gamma_pmp: float  # %/K; NaN if it is not stated


class Terms(NamedTuple):
    gap: float  # EgRef over n k T at STC
    slope: float  # mu_gamma over gamma_ref, 1/K


class _Miss(NamedTuple):
    """A relative departure from a line, and its derivatives by the two terms."""

    value: float
    by_gap: float
    by_slope: float


class _Fitted(NamedTuple):
    """Terms, with their relative departures."""

    gap: float
    slope: float
    cold_voltage: float
    cold_power: float
    hot_voltage: float
    hot_power: float


@inline
def _warmed(at_stc: Circuit, alpha_sc: float, terms: Terms, warming: float) -> Circuit:
    warmer = 1.0 + warming / STC_KELVIN
    growth = 1.0 + terms.slope * warming
    saturation = at_stc.saturation_1 * warmer * warmer * warmer * exp(terms.gap * (1.0 - 1.0 / warmer) / growth)
    steepness = at_stc.steepness_1 / (growth * warmer)
    photocurrent = at_stc.photocurrent + alpha_sc * warming
    return Circuit(photocurrent, saturation, steepness, at_stc.series, at_stc.conductance, 0.0, 0.0)


@inline
def _miss(value: float, lever: float, c: Circuit, point: Point, terms: Terms, warming: float) -> _Miss:
    """`lever` is the change of the departure with the current at the point's junction voltage."""
    growth = 1.0 + terms.slope * warming
    heat = warming / (STC_KELVIN + warming) / growth
    diode = point.forward - c.saturation_1
    by_slope = warming / growth * (diode * terms.gap * heat + point.forward * point.junction * c.steepness_1)
    return _Miss(value, -lever * diode * heat, lever * by_slope)


@helper
def _misses(at_stc: Circuit, lines: Lines, terms: Terms, temperature: float) -> tuple[_Miss, _Miss]:
    """The departures of Voc and of Pmax."""
    warming = temperature - STC_TEMPERATURE
    c = _warmed(at_stc, lines.alpha_sc, terms, warming)
    point = open_circuit(c)
    stated = lines.v_oc + lines.beta_voc * warming
    lever = 1.0 / ((point.forward * c.steepness_1 + c.conductance) * stated)
    voltage = _miss(point.junction / stated - 1.0, lever, c, point, terms, warming)
    if isnan(lines.gamma_pmp):
        return voltage, _Miss(0.0, 0.0, 0.0)
    point = peak(c)
    stated = lines.p_mp * (1.0 + lines.gamma_pmp / 100.0 * warming)
    lever = (point.junction - 2.0 * point.current * c.series) / stated
    return voltage, _miss(power_at(c, point) / stated - 1.0, lever, c, point, terms, warming)


@helper
def _fit_terms(c: Circuit, lines: Lines, weights: tuple[float, float], fastest: float, start: Terms) -> _Fitted:
    """By Gauss-Newton steps. `fastest` limits the slope's size."""
    room = 1.0 - COLD_GROWTH * lines.v_oc * c.steepness_1 / LARGEST_REDUCED_VOC
    fastest_rise = max(min(room / (STC_TEMPERATURE - OPERATING_RANGE[0]), fastest), 0.0)
    gap, slope = start
    steps = 0
    while True:
        misses = _misses(c, lines, Terms(gap, slope), FITTED_RANGE[0])
        misses_when_hot = _misses(c, lines, Terms(gap, slope), FITTED_RANGE[1])
        gap_gap = gap_slope = slope_slope = gap_miss = slope_miss = 0.0
        for miss, weight in zip((*misses, *misses_when_hot), (1.0, weights[0], 1.0, weights[1])):  # noqa: B905 - numba
            gap_gap += weight * weight * miss.by_gap * miss.by_gap
            gap_slope += weight * weight * miss.by_gap * miss.by_slope
            slope_slope += weight * weight * miss.by_slope * miss.by_slope
            gap_miss += weight * weight * miss.by_gap * miss.value
            slope_miss += weight * weight * miss.by_slope * miss.value
        step = 0.0
        if not isnan(lines.gamma_pmp):
            step = (gap_slope * gap_miss - gap_gap * slope_miss) / (gap_gap * slope_slope - gap_slope * gap_slope)
            step = max(min(step, LARGEST_STEP, fastest_rise - slope), -LARGEST_STEP, -fastest - slope)
        gap_step = -(gap_miss + gap_slope * step) / gap_gap
        has_settled = abs(step) < LAST_STEP and abs(gap_step) < LAST_GAP_STEP * gap
        is_lost = not abs(gap_step) < gap  # the lines reach zero within the range, or no model is near them
        steps += 1
        if has_settled or is_lost or steps == MOST_STEPS:
            return _Fitted(
                gap, slope, misses[0].value, misses[1].value, misses_when_hot[0].value, misses_when_hot[1].value
            )
        gap += gap_step
        slope += step


@helper
def _best_terms(c: Circuit, lines: Lines, weights: tuple[float, float], fastest: float) -> _Fitted:
    """Those of the usual weights, unless lighter ones keep both departures small where these do not."""
    constant_ideality = Terms((lines.v_oc - lines.beta_voc * STC_KELVIN) * c.steepness_1 - 3.0, 0.0)
    usual = fitted = _fit_terms(c, lines, weights, fastest, constant_ideality)
    for share in LIGHTER:
        voltage = max(abs(fitted.cold_voltage), abs(fitted.hot_voltage))
        if not max(abs(fitted.cold_power), abs(fitted.hot_power)) < LARGEST_DEPARTURE < voltage:
            break
        lighter = (share * weights[0], share * weights[1])
        fitted = _fit_terms(c, lines, lighter, fastest, Terms(fitted.gap, fitted.slope))
    largest = max(abs(fitted.cold_voltage), abs(fitted.hot_voltage), abs(fitted.cold_power), abs(fitted.hot_power))
    return fitted if largest < LARGEST_DEPARTURE else usual


@helper
def _warming_loses_power(at_25: Circuit, alpha_sc: float, terms: Terms) -> bool:
    """Whether that holds at both ends of the operating range. Power is nearly a parabola, so then it holds between."""
    for temperature in OPERATING_RANGE:
        warming = temperature - STC_TEMPERATURE
        kelvin = STC_KELVIN + warming
        growth = 1.0 + terms.slope * warming
        c = _warmed(at_25, alpha_sc, terms, warming)
        point = peak(c)
        # For each K: of ln(I0), and of ln(n_ns_vth).
        saturation = 3.0 / kelvin + terms.gap / (kelvin * growth) * (
            STC_KELVIN / kelvin - warming * terms.slope / growth
        )
        softening = 1.0 / kelvin + terms.slope / growth
        diode = (
            point.forward - c.saturation_1
        ) * saturation - point.forward * point.junction * c.steepness_1 * softening
        if not alpha_sc < diode:
            return False
    return True


@kernel
def fit_each(circuits: ndarray, dim_conductances: ndarray, lines: ndarray, is_silicon: ndarray, found: ndarray) -> None:
    """Fit each circuit at STC to its row of `Lines`. `dim_conductances` are those of the shunts at DIM.

    A row of `found` gets the two `Terms`, the departures of Voc and Pmax when cold and then when hot, and 1 if warming
    always loses power, in bright and in dim light.
    """
    suns = DIM / STC_IRRADIANCE
    for k in range(len(circuits)):
        c = circuit_of(circuits[k])
        stated = Lines(lines[k, 0], lines[k, 1], lines[k, 2], lines[k, 3], lines[k, 4])
        for fastest in SLOPE_LIMITS:
            fitted = _best_terms(c, stated, SILICON_WEIGHTS if is_silicon[k] else THIN_FILM_WEIGHTS, fastest)
            terms = Terms(fitted.gap, fitted.slope)
            is_sound = _warming_loses_power(c, stated.alpha_sc, terms)
            if is_sound:
                break
        for place in range(len(fitted)):
            found[k, place] = fitted[place]
        dim = Circuit(suns * c.photocurrent, c.saturation_1, c.steepness_1, c.series, dim_conductances[k], 0.0, 0.0)
        found[k, len(fitted)] = is_sound and _warming_loses_power(dim, suns * stated.alpha_sc, terms)
