"""Screening's findings as sentences that a technician can act on."""

import re
from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np
from numpy import ndarray

from pvcore.measurements import Curve, Datasheet, Note
from pvcore.results import FAILED
from pvcore.screening import STACKED_CELL_VOLTAGE, Screened
from pvcore.screening.plausible import implausible
from pvcore.screening.sweeps import ENDS_EARLY, LEAST_POINTS, NO_SIGNAL, NOT_FINITE, STARTS_LATE, TOO_FEW

FEW_POINTS = 10
DIM = 5.0  # W/m²
NOISY = 0.03  # noise over Isc at which the tracer is measuring mostly itself
CELL_VOLTAGE = (0.4, 1.05)  # V at open circuit: from hot silicon to cold cadmium telluride
LARGEST_CURRENT = 30.0  # A from a single cell; the largest wafers give 19 A
LARGEST_EFFICIENCY = 50.0  # %
LARGEST_DENSITY = 0.1  # A/cm²: more than one sun gives in any cell
WIDE_GAP_VOLTAGE = (0.8, 1.3)  # V: above one silicon cell and below two good ones
WIDE_GAP_CURRENT = 8.0  # A; such cells are small, and give more than this number in mA/cm²
CELLS_VOLTAGE = 5.0  # V; a device with more may have strings in parallel, and more current in proportion
NAMED_POINTS = 5

_FAILURES = {
    NOT_FINITE: ("not_finite", "A voltage or current is not a finite number."),
    TOO_FEW: ("too_few_points", f"The curve has too few points: a fit needs {LEAST_POINTS} different voltages."),
    NO_SIGNAL: ("no_light", "There is no light and no diode current, only noise: check the light and the contacts."),
    ENDS_EARLY: (
        "no_knee",
        "The curve has no points past the knee, so they say nothing of the diode: sweep to a higher voltage.",
    ),
    STARTS_LATE: ("no_knee", "The curve has no points before the knee: start the sweep nearer to short circuit."),
}


def cell_count_notes(v_oc: float, cells: int | None, technology: str | None = None) -> Iterator[Note]:
    if cells is None:
        return
    stacked = cells == 1 or re.search("a-si|amorph|perov|thin|tand", (technology or "").lower())
    if v_oc / cells < CELL_VOLTAGE[0]:
        advice = "Count only cells in series (half cells in two strings count once), or look for shorted cells."
    elif v_oc / cells > (STACKED_CELL_VOLTAGE if stacked else CELL_VOLTAGE[1]):
        advice = "Unless they are perovskite or multi-junction cells, the count is too low."
    else:
        return
    yield Note("cell_count", f"Voc is {v_oc / cells:.2f} V a cell with {cells} cells in series. {advice}")


def _left_out_notes(curve: Curve, left_out: tuple[tuple[int, str], ...]) -> Iterator[Note]:
    wild = [point for point, reason in left_out if reason == "outlier"]
    held = [point for point, reason in left_out if reason == "at_limit"]
    if wild:
        named = ", ".join(
            f"point {k + 1} ({curve.voltage[k]:.7g} V, {curve.current[k]:.7g} A)" for k in wild[:NAMED_POINTS]
        )
        more = f" and {len(wild) - NAMED_POINTS} more" if len(wild) > NAMED_POINTS else ""
        yield Note("outliers", f"Left out as far off the curve: {named}{more}. Look for a typing or contact fault.")
    if held:
        yield Note(
            "at_limit",
            f"{len(held)} points held at the instrument's limit, {curve.current[held[0]]:.4g} A, were left out. "
            "Widen the current range or shorten the sweep.",
        )


def _lit_notes(curve: Curve, found: np.void) -> Iterator[Note]:
    if found["steps"]:
        count = f"{found['steps']} step{'s' if found['steps'] > 1 else ''}"
        yield Note(
            "stepped",
            f"The curve has {count}: look for shade, dirt, mismatched cells or changing light. "
            "Its measured key points hold, but only the bypass model describes it.",
        )
    if found["s_shaped"]:
        yield Note(
            "s_shaped",
            "The cell's curve is S-shaped: look for a barrier at a contact, or for hysteresis. "
            "Its measured key points hold, but no diode model describes it.",
        )
    if found["jumps"]:
        yield Note("early_jump", "The current jumps in the first volts, as when a tracer settles: trust Isc less.")
    ends = [name for name, far in (("Isc", found["far_from_isc"]), ("Voc", found["far_from_voc"])) if far]
    if ends:
        yield Note("extrapolated", f"The sweep stops short of {' and '.join(ends)}: extrapolated, not measured.")
    if found["short_of_knee"]:
        yield Note("no_knee", "The sweep barely passes the knee, so the diode is poorly known: sweep on to Voc.")
    dim = curve.irradiance is not None and curve.irradiance < DIM
    if dim or found["noise"] > NOISY * found["i_sc"]:
        yield Note("no_light", f"There is almost no light (Isc is {found['i_sc']:.3g} A): measure in brighter light.")
    else:
        cells = curve.cells_in_series and curve.cells_in_series * (curve.modules_in_series or 1)
        yield from cell_count_notes(found["scale_v"], cells)


def _too_much_current(findings: ndarray, cells: ndarray, light: ndarray, area: ndarray) -> ndarray:
    """Where the current is more than the device can give, as when mA are taken for A."""
    i_sc, v_oc = findings["i_sc"], findings["scale_v"]
    too_efficient = (light >= DIM) & (100 * findings["p_mp"] > LARGEST_EFFICIENCY * light * area / 1e4)
    too_dense = np.isnan(light) & (i_sc > LARGEST_DENSITY * area)
    wide_gap = (v_oc > WIDE_GAP_VOLTAGE[0]) & (v_oc < WIDE_GAP_VOLTAGE[1]) & ~(cells > 1) & np.isnan(area)
    largest = np.where(wide_gap, WIDE_GAP_CURRENT, LARGEST_CURRENT * np.maximum(1.0, v_oc / CELLS_VOLTAGE))
    return too_efficient | too_dense | (i_sc > largest)


def _are_plain(findings: ndarray, cells: ndarray, light: ndarray) -> ndarray:
    """Most curves have nothing to be said about them, which is quicker to see for all at once."""
    notable = (findings["distinct"] < FEW_POINTS) | np.isfinite(findings["fold"])
    for name in ("verdict", "faults", "steps", "dark", "far_from_isc", "far_from_voc", "s_shaped", "jumps"):
        notable |= findings[name] != 0
    notable |= (findings["noise"] > NOISY * findings["i_sc"]) | (light < DIM)
    per_cell = findings["scale_v"] / cells
    return ~(notable | (per_cell < CELL_VOLTAGE[0]) | (per_cell > CELL_VOLTAGE[1]))


def curve_notes(
    curves: Sequence[Curve], screened: Screened, cells: ndarray, light: ndarray, area: ndarray
) -> dict[int, list[Note]]:
    """The notes of each curve that has any. The arrays are of whole strings, and NaN where unknown."""
    findings = screened.findings
    too_much = _too_much_current(findings, cells, light, area)
    plain = _are_plain(findings, cells, light) & ~too_much
    impossible = implausible(curves, findings, light)
    plain[list(impossible)] = False
    notes = {}
    for k in np.flatnonzero(~plain).tolist():
        found = findings[k]
        said = list(_left_out_notes(curves[k], screened.left_out.get(k, ())))
        if found["verdict"]:
            said += [Note(*_FAILURES[found["verdict"]]), Note(FAILED, "")]
        elif found["dark"]:
            said.append(Note("dark", "No light: fitted as a dark curve, with every decade of current weighted alike."))
        else:
            said.extend(_lit_notes(curves[k], found))
        if np.isfinite(found["fold"]):
            said.append(
                Note("", f"The currents have no sign: they were taken to cross zero near {found['fold']:.4g} V.")
            )
        if k in impossible:
            said = [note for note in said if note.flag != "no_light"] + [impossible[k]]
        elif too_much[k]:
            advice = "is it in mA or mA/cm²? Check --current-unit, --area and --irradiance."
            said.append(Note("units", f"Isc is {found['i_sc']:.4g} A, more than such a device gives: {advice}"))
        if not found["verdict"] and found["distinct"] < FEW_POINTS:
            said.append(Note("too_few_points", f"Only {found['distinct']} points: take {FEW_POINTS} or more."))
        notes[k] = said
    return notes


# What real modules have, in %/K. The CEC library's first and last percentiles lie inside.
_USUAL = {"alpha_sc": (-0.06, 0.25), "beta_voc": (-0.6, -0.1), "gamma_pmp": (-0.8, -0.05)}
ROUNDING = 0.03  # by which a rated power may differ from Vmp * Imp


def notes_of_datasheets(sheets: Sequence[Datasheet]) -> dict[int, list[Note]]:
    """`datasheet_notes` by place, of those datasheets that have any. A library's plain ones are passed over at once."""
    stated = attrgetter("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "cells_in_series", *_USUAL)
    i_sc, v_oc, i_mp, v_mp, p_mp, cells, *slopes = np.array(list(map(stated, sheets)), float).T
    doubtful = (v_oc / cells < CELL_VOLTAGE[0]) | (v_oc / cells > CELL_VOLTAGE[1])
    doubtful |= abs(p_mp / (i_mp * v_mp) - 1) > ROUNDING
    for slope, rating, (low, high) in zip(slopes, (i_sc, v_oc, 100.0), _USUAL.values(), strict=True):
        doubtful |= (100 * slope / rating < low) | (100 * slope / rating > high)
    return {k: datasheet_notes(sheets[k]) for k in np.flatnonzero(doubtful).tolist()}


def datasheet_notes(sheet: Datasheet) -> list[Note]:
    """Doubts about a datasheet's values. The impossible was refused when it was made."""
    notes = list(cell_count_notes(sheet.v_oc, sheet.cells_in_series, sheet.technology))
    for name, rating in (("alpha_sc", sheet.i_sc), ("beta_voc", sheet.v_oc), ("gamma_pmp", 100.0)):
        value, (low, high) = getattr(sheet, name), _USUAL[name]
        if value is not None and not low <= 100 * value / rating <= high:
            hint = f"it looks like %/K: head it `{name} [%/K]`" if low <= value <= high else "check its sign and unit"
            notes.append(Note("coefficients", f"{name} {value:g} makes {100 * value / rating:.3g} %/K; {hint}."))
    if sheet.p_mp is not None and abs(sheet.p_mp / (sheet.i_mp * sheet.v_mp) - 1) > ROUNDING:
        product = f"{sheet.i_mp * sheet.v_mp:.5g} W"
        notes.append(
            Note("power_mismatch", f"p_mp is {sheet.p_mp:g} W, but v_mp * i_mp is {product}: check all three.")
        )
    return notes
