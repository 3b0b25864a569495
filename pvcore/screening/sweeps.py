"""The kernel that runs every check over a batch of sweeps, and lays out the points that are to be fitted."""

from math import isfinite, nan, sqrt
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy import ndarray

from pvcore.compiled.jit import helper, inline, kernel
from pvcore.compiled.lanes import WIDTH
from pvcore.screening.faults import OUTLIER, mark_held, mark_outliers, roughness, zero_padding
from pvcore.screening.folding import unfold
from pvcore.screening.key_points import (
    REACHES_ISC,
    REACHES_VOC,
    maximum_power,
    open_circuit,
    power_peak,
    short_circuit,
)
from pvcore.screening.orientation import current_near_zero, find_signs, median, nearest_to_zero, sort_points
from pvcore.screening.steps import count_steps

LEAST_POINTS = 5  # as many as one diode has parameters
USABLE, NOT_FINITE, TOO_FEW, NO_SIGNAL, ENDS_EARLY, STARTS_LATE = range(6)

NOISE_POINTS = 64  # enough to know the noise to about 10 %
NOISE_CLIP = 5.0  # times the median roughness, or 3.4 standard deviations: a corner or a step counts no more
CHORD_VARIANCE = 1.5  # of a point's distance from its neighbours' chord, over the variance of one point
ROUNDS = 8  # of leaving out faults, each of which may uncover others
SIGNIFICANT = 3.0  # standard deviations
BARELY_FALLEN = 0.75  # of Isc: a sweep that ends above it has hardly passed the knee

FINDINGS = np.dtype(
    [(name, "f8") for name in ("i_sc", "v_oc", "v_mp", "p_mp", "noise", "scatter", "sign_v", "sign_i")]
    + [(name, "f8") for name in ("scale_i", "scale_v", "least_current")]
    + [("fold", "f8")]  # the stored voltage from which currents were negated before `sign_i`; NaN if none were
    + [(name, "i8") for name in ("verdict", "distinct", "steps", "faults")]
    + [(name, "?") for name in ("dark", "far_from_isc", "far_from_voc", "short_of_knee", "jumps", "s_shaped")],
    align=True,
)

Finding: TypeAlias = Any  # one curve's record of findings, whose fields numba offers as attributes


class Sweeps(NamedTuple):
    """Sorted sweeps in the generator convention, end to end, each padded with weightless points to whole lanes."""

    voltage: ndarray
    current: ndarray
    weight: ndarray
    start: ndarray
    size: ndarray


class Sweep(NamedTuple):
    """One of `Sweeps`, with its padding."""

    voltage: ndarray
    current: ndarray
    weight: ndarray
    size: int


@inline
def sweep_of(sweeps: Sweeps, k: int) -> Sweep:
    first = sweeps.start[k]
    end = first + (sweeps.size[k] + WIDTH - 1) // WIDTH * WIDTH
    return Sweep(sweeps.voltage[first:end], sweeps.current[first:end], sweeps.weight[first:end], sweeps.size[k])


@helper
def _noise(v: ndarray, i: ndarray, first: int, last: int, scratch: ndarray) -> float:
    """The current's standard deviation between two points, from the roughness of those between."""
    count = 0
    for k in range(first + 1, last, (last - first) // NOISE_POINTS + 1):
        scratch[count] = abs(roughness(v, i, k))
        count += 1
    if count == 0:
        return 0.0
    most, squares = NOISE_CLIP * median(scratch[:count]), 0.0
    for k in range(count):
        squares += min(scratch[k], most) ** 2
    return sqrt(squares / (CHORD_VARIANCE * count))


@helper
def _leave_out_faults(v: ndarray, i: ndarray, index: ndarray, fault: ndarray, dark: bool, scratch: ndarray) -> int:
    """Record each faulty point's reason under its original index, close up the rest, and count them."""
    n, marks = len(v), scratch[1]
    for _ in range(ROUNDS):
        for k in range(n):
            marks[k] = 0.0
        scale = 0.01 * abs(i[n - 2]) if dark else current_near_zero(v[:n], i[:n], scratch[0])
        if not mark_outliers(v[:n], i[:n], scale, marks, scratch[0]) and not mark_held(v[:n], i[:n], scale, marks):
            break
        kept = 0
        for k in range(n):
            if marks[k]:
                fault[index[k]] = marks[k]
            else:
                v[kept], i[kept], index[kept] = v[k], i[k], index[k]
                kept += 1
        n = kept
        if n < LEAST_POINTS:
            break
    return n


@helper
def _describe_dark(v: ndarray, i: ndarray, found: Finding, scratch: ndarray) -> None:
    n = len(v)
    found.scale_i, found.scale_v = -i[n - 1], v[n - 1]
    zero = nearest_to_zero(v)
    found.noise = _noise(v, i, max(zero - 5, 0), min(zero + 5, n - 1), scratch[0])
    # Relative errors mean nothing for currents as small as the noise, or as those beside the zero crossing.
    found.least_current = max(10.0 * found.noise, abs(i[min(zero + 1, n - 1)]), 1e-12 * found.scale_i)
    if not (found.scale_i > 20.0 * found.noise and found.scale_i > 2.0 * found.least_current and v[n - 1] > 0.0):
        found.verdict = NO_SIGNAL


@helper
def _describe_lit(v: ndarray, i: ndarray, found: Finding, scratch: ndarray, system: ndarray) -> None:
    n, answer = len(v), system[7]
    peak = power_peak(v, i)
    found.noise = _noise(v, i, 0, max(2 * peak // 3, min(4, n - 1)), scratch[0])
    i_sc = short_circuit(v, i, scratch, system, answer)
    squares = 0.0
    for k in range(1, n - 1):
        squares += roughness(v, i, k) ** 2
    found.scatter = sqrt(squares / (CHORD_VARIANCE * (n - 2)))
    if not i_sc > SIGNIFICANT * found.noise or v[peak] <= 0.0 or i[peak] <= 0.0:
        found.verdict = NO_SIGNAL
    elif peak == 0:
        found.verdict = STARTS_LATE
    elif peak == n - 1 or v[n - 1] * i[n - 1] > v[peak] * (i[peak] - SIGNIFICANT * found.noise):
        found.verdict, found.i_sc = ENDS_EARLY, i_sc
    else:
        found.i_sc, found.v_oc = i_sc, open_circuit(v, i, i_sc, scratch, system, answer)
        found.v_mp, found.p_mp = maximum_power(v, i, peak, found.noise, scratch, system, answer)
        found.scale_i, found.scale_v = i_sc, found.v_oc if found.v_oc > found.v_mp else 1.2 * found.v_mp
        lowest = min(i[n - 1], i[n - 2], i[n - 3])
        found.far_from_isc = v[0] > REACHES_ISC * found.scale_v
        found.far_from_voc = lowest > REACHES_VOC * i_sc
        found.short_of_knee = lowest > BARELY_FALLEN * i_sc
        found.steps, found.jumps = count_steps(v, i, i_sc, found.scale_v, found.noise, scratch)


@helper
def _orient(v: ndarray, i: ndarray, index: ndarray, found: Finding, scratch: ndarray) -> None:
    sort_points(v, i, index)
    found.fold = unfold(v, i)
    found.sign_v, found.sign_i, found.dark = find_signs(v, i, scratch[0])
    if found.sign_v < 0.0 or found.sign_i < 0.0 or isfinite(found.fold):
        for k in range(len(v)):
            v[k], i[k] = found.sign_v * v[k], found.sign_i * i[k]
        sort_points(v, i, index)


@kernel
def screen_each(
    voltage: ndarray,
    current: ndarray,
    offsets: ndarray,
    keep_all: bool,
    sweeps: Sweeps,
    findings: ndarray,
    faults: ndarray,
    indices: ndarray,
    scratch: ndarray,
    system: ndarray,
) -> None:
    """Fill `sweeps`, `findings` and, for each raw point, `faults`. Sweep k is from `offsets[k]` to the next."""
    for k in range(len(findings)):
        found, first, n = findings[k], offsets[k], offsets[k + 1] - offsets[k]
        sweeps.size[k] = n
        v, i, weight, _ = sweep_of(sweeps, k)
        found.i_sc = found.v_oc = found.v_mp = found.p_mp = found.fold = nan
        for point in range(n):
            v[point], i[point], indices[point] = voltage[first + point], current[first + point], point
            if not isfinite(v[point] * v[point] + i[point] * i[point]):
                found.verdict = NOT_FINITE
        if found.verdict == USABLE and n >= LEAST_POINTS:
            kept = n if keep_all else n - zero_padding(v[:n], i[:n])
            for point in range(kept, n):
                faults[first + point] = OUTLIER
            _orient(v[:kept], i[:kept], indices, found, scratch)
            if not keep_all:
                kept = _leave_out_faults(v[:kept], i[:kept], indices, faults[first : first + n], found.dark, scratch)
            found.faults, n = n - kept, kept
        for point in range(n):
            found.distinct += point == 0 or v[point] != v[point - 1]
        if found.verdict == USABLE:
            if found.distinct < LEAST_POINTS:
                found.verdict = TOO_FEW
            elif found.dark:
                _describe_dark(v[:n], i[:n], found, scratch)
            else:
                _describe_lit(v[:n], i[:n], found, scratch, system)
        sweeps.size[k] = n if found.verdict == USABLE else 0
        for point in range(len(v) if found.verdict == USABLE else 0):
            if point >= n:
                v[point], i[point], weight[point] = v[n - 1], i[n - 1], 0.0
            else:
                weight[point] = 1.0 / sqrt(i[point] ** 2 + found.least_current**2) if found.dark else 1.0
