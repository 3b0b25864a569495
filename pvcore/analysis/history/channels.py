"""Pmax as the product of two parts that are disturbed in different ways.

Isc carries the irradiance sensor's errors, the spectrum and dirt. Voc times the fill factor is nearly free of them, so
it shows a small change in the module sooner. Each part gets its own trend, in logarithms, and the two are added.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.analysis.history.record import YEAR, Record
from pvcore.analysis.history.search import Rule, find_trend, possible_shapes
from pvcore.analysis.history.shapes import Kind, Shape
from pvcore.analysis.history.trend import GRADUAL, LINE, SLOPE, Change, Echo, Series, Trend, fit, fit_with_noise
from pvcore.stats import robust_deviation

# The usual standard deviation of a logarithm: from one flash test to the next, and from day to day outdoors.
CURRENT_SCATTER = {True: 0.0035, False: 0.01}  # by whether it is indoors
REST_SCATTER = {True: 0.0015, False: 0.005}
SEASONS_IN_REST = 0.5  # the spectrum and the sun's angle hardly reach it
LEAST_STEP = 0.007  # the smallest sudden change that is looked for, as a share
LEAST_BEND = 0.005  # the same for a gradual one
LEAST_SOILING = 0.015  # a wash that restores less is not told from the weather
EARLY_EVIDENCE = 2.7  # standard deviations; noise reaches it in about 1 % of records
EARLY_DAYS = 180.0  # within which an early change is mostly over
WORSE = 1.015  # times the noise that the rest's own shapes leave: an early loss that leaves more does not replace them
SHAPE_DOUBT, LARGEST_SHAPE_DOUBT = 0.4, 0.008  # as a share of the course's bulge, and of Pmax; set by simulation
DIRT_DOUBT = 0.05  # of the deepest soiling: the standard deviation of what is left on when it seems clean

_STEP = Rule(11.0, LEAST_STEP, LEAST_STEP)
_GRADUAL = Rule(4.0, LEAST_BEND, LEAST_BEND)
OF_THE_REST = {Kind.STEP: _STEP, **dict.fromkeys(GRADUAL, _GRADUAL)}
# A course that is known to be curved seldom has exactly one of the shapes, so further ones need less.
WHEN_CURVED = OF_THE_REST | dict.fromkeys(GRADUAL, _GRADUAL._replace(evidence=-4.0))
OF_THE_CURRENT = {Kind.STEP: _STEP, **dict.fromkeys(GRADUAL, _GRADUAL._replace(evidence=8.0))}
WITH_WASHES = OF_THE_CURRENT | {Kind.DIRT: Rule(9.0, LEAST_SOILING, inf)}
# Once dirt is known to come and go, it is the likeliest cause of any bend, and of any rise.
WHEN_SOILED = {Kind.DIRT: Rule(3.0, 0.005, inf), Kind.STEP: Rule(25.0, 0.02, inf)}

# The share of a gradual change in the rest that Isc shows too, and its standard deviation. Recombination, as in light-
# induced degradation, costs current as well as voltage. A resistance hardly does.
BY_VOLTAGE, BY_FILL_FACTOR = (0.85, 0.3), (0.06, 0.07)
VOLTAGE_LED = 0.2  # of the change that is in Voc: more than a shunt does to it
# How much a loss may differ from that at STC, as a share of it, for each unit of `Record.conditions`.
LOSS_BY_CONDITIONS = (0.7, 0.3, 0.02)
# That correction rests on the course, which it changes in turn: it is repeated until no curve moves by SETTLED.
CORRECTIONS, SETTLED = 3, 0.001
TRIM, TRIMMINGS = 4.0, 3  # robust deviations beyond which a difference is left out, and how often that is done
SHARED_ERRORS = 1.5  # by which differences are less certain than independent values would be


class Channels(NamedTuple):
    current: Trend
    rest: Trend  # Voc times the fill factor
    voltage: Trend


def _by_conditions(model: Trend, record: Record, values: ndarray) -> ndarray:
    """For each curve, by how much the conditions make a change that has the model's course differ from that at STC.

    A new shunt costs more in dim light than at STC, and more than a model of the sound module can say. It is judged
    from differences between neighbouring curves, in which everything slow cancels.
    """
    loss = model.course(record.days) - model.course(np.zeros(1))
    if record.is_sparse or np.ptp(loss) < LEAST_BEND:
        return np.zeros(len(values))
    size = np.linalg.lstsq(np.column_stack((loss, np.ones(len(loss)), record.conditions)), values)[0][0]
    by_loss = size * loss[:, None] * record.conditions * LOSS_BY_CONDITIONS
    design, changes = np.diff(np.hstack((by_loss, record.conditions)), axis=0), np.diff(values)
    coefficients = np.zeros(design.shape[1])
    for _ in range(TRIMMINGS):
        residuals = changes - design @ coefficients
        deviation = robust_deviation(residuals)
        kept = np.abs(residuals - np.median(residuals)) <= TRIM * deviation
        expectations = SHARED_ERRORS * deviation * np.eye(by_loss.shape[1], design.shape[1])
        known = np.append(changes[kept], np.zeros(len(expectations)))
        coefficients = np.linalg.lstsq(np.vstack((design[kept], expectations)), known)[0]
    return by_loss @ coefficients[: by_loss.shape[1]]


def _corrected_fill_factor(rest: Trend, fill_factor: ndarray) -> tuple[Trend, ndarray]:
    """The fill factor's trend, and `_by_conditions` for it. It is far quieter than Voc, and shows a step sooner."""
    record = rest.series.record
    trend, applied = rest, np.zeros(len(fill_factor))
    for _ in range(CORRECTIONS):
        by_conditions = _by_conditions(trend, record, fill_factor)
        if np.abs(by_conditions - applied).max() <= SETTLED:
            break
        applied = by_conditions
        trend = find_trend(replace(rest.series, values=record.mean(fill_factor - applied)), OF_THE_REST)
    return trend, applied


def _rest_trend(record: Record, at_stc: Columns) -> Trend:
    values = np.log(at_stc["p_mp"] / at_stc["i_sc"])
    series = Series(record, record.mean(values), REST_SCATTER[record.indoors], seasons=SEASONS_IN_REST)
    trend = find_trend(series, OF_THE_REST)
    fill_factor, by_conditions = _corrected_fill_factor(trend, np.log(at_stc["fill_factor"]))
    if by_conditions.any():
        series = replace(series, values=record.mean(values - by_conditions))
        steps = [shape for shape in fill_factor.shapes if shape.kind == Kind.STEP]
        trend = find_trend(series, OF_THE_REST, fit_with_noise(series, steps) if steps else trend)
    return find_trend(series, WHEN_CURVED, trend) if trend.part(record.centres, *GRADUAL).any() else trend


def _echo(rest: Trend, voltage: Trend) -> Echo | None:
    days = rest.series.record.centres
    bends, of_voltage = rest.part(days, *GRADUAL), voltage.part(days, *GRADUAL)
    if not bends.any():
        return None
    share, doubt = BY_VOLTAGE if np.ptp(of_voltage) > VOLTAGE_LED * np.ptp(bends) else BY_FILL_FACTOR
    return Echo(lambda days: rest.part(days, *GRADUAL), share, doubt)


def is_washed(trend: Trend) -> bool:
    """Whether dirt was seen to go."""
    return any(shape.kind == Kind.DIRT and shape.at <= trend.series.record.last for shape in trend.shapes)


def _with_doubt_of_dirt(trend: Trend) -> Trend:
    record = trend.series.record
    deepest = -trend.part(record.centres, Kind.DIRT).min()
    covariance = trend.covariance.copy()
    covariance[SLOPE, SLOPE] += (DIRT_DOUBT * deepest * YEAR / record.span) ** 2
    return replace(trend, covariance=covariance)


def _with_one_unwashed(trend: Trend) -> Trend:
    """Of dirt that is still there at the end, only the thickest layer stays. More could be traded against the rate."""
    last = trend.series.record.last
    unwashed = [(size, shape) for shape, size in zip(trend.shapes, trend.sizes, strict=True) if shape.at > last]
    thinner = {shape for _, shape in sorted(unwashed)[1:]}
    return fit_with_noise(trend.series, [shape for shape in trend.shapes if shape not in thinner]) if thinner else trend


def _current_trend(series: Series) -> Trend:
    if series.record.indoors:
        return find_trend(series, OF_THE_CURRENT)
    trend = find_trend(series, WITH_WASHES)
    if is_washed(trend):
        return _with_doubt_of_dirt(_with_one_unwashed(find_trend(series, WHEN_SOILED, trend)))
    if any(shape.kind == Kind.DIRT for shape in trend.shapes):  # what was never washed off may as well be a loss
        return find_trend(series, OF_THE_CURRENT)
    return trend


def trend_like(model: Trend, record: Record, values: ndarray, scatter: float) -> Trend:
    """The trend of another quantity, with the shapes of `model`. `values` has one for each curve of `record`."""
    means = record.mean(values - _by_conditions(model, record, values))
    trend = fit_with_noise(replace(model.series, record=record, values=means, scatter=scatter), model.shapes)
    return _with_doubt_of_dirt(trend)


def _with_early_loss(current: Trend, rest: Trend) -> list[Shape] | None:
    """The rest's shapes with a loss at the start, if both parts together show one.

    Light-induced loss takes about as much current as voltage. Each alone may be too little to show, or to time.
    """
    record = rest.series.record
    soon = record.first + min(EARLY_DAYS, record.span / 4)
    others = [shape for shape in rest.shapes if shape.kind not in GRADUAL or shape.at > soon]
    if any(shape.kind != Kind.STEP or shape.at < soon for shape in others):
        return None
    candidates, evidence = possible_shapes(record, Kind.SETTLING), []
    for shape in candidates:
        of_current = fit(replace(current.series, echo=None), [shape, *current.shapes], current.noise, current.deviation)
        of_rest = fit(rest.series, [shape, *others], rest.noise, rest.deviation)
        losses = -np.array([of_current.sizes[0], of_rest.sizes[0]])
        weights = 1 / np.array([of_current.covariance[LINE, LINE], of_rest.covariance[LINE, LINE]])
        evidence.append(weights @ losses / np.sqrt(weights.sum()) if losses[1] > LEAST_BEND else 0.0)
    if max(evidence, default=0.0) < EARLY_EVIDENCE:
        return None
    likelihoods = np.exp((np.maximum(evidence, 0) ** 2 - max(evidence) ** 2) / 2)
    length = np.exp(np.average(np.log([shape.length for shape in candidates]), weights=likelihoods))
    shapes = [Shape(Kind.SETTLING, record.first, float(length)), *others]
    before, after = (fit(rest.series, tried, rest.noise, rest.deviation).deviation for tried in (rest.shapes, shapes))
    return shapes if after < WORSE * before else None


def _channels_with(rest: Trend, current: ndarray, voltages: ndarray) -> Channels:
    record = rest.series.record
    voltage = trend_like(rest, record, voltages, rest.series.scatter)
    series = Series(record, record.mean(current), CURRENT_SCATTER[record.indoors], _echo(rest, voltage))
    return Channels(_current_trend(series), rest, voltage)


def find_channels(record: Record, at_stc: Columns) -> Channels:
    current, voltage = np.log(at_stc["i_sc"]), np.log(at_stc["v_oc"])
    rest = _rest_trend(record, at_stc)
    channels = _channels_with(rest, current, voltage)
    if shapes := _with_early_loss(channels.current, rest):
        return _channels_with(fit_with_noise(rest.series, shapes), current, voltage)
    return channels


def doubt_of_shapes(channels: Channels) -> Change:
    """What it adds to the interval of the total that a curved course has only roughly the shapes that were chosen."""
    days = channels.rest.series.record.centres
    curved = channels.current.course(days, GRADUAL) + channels.rest.course(days, GRADUAL)
    chord = np.interp(days, days[[0, -1]], curved[[0, -1]])
    return Change(0.0, min(SHAPE_DOUBT * float(np.abs(curved - chord).max()), LARGEST_SHAPE_DOUBT))
