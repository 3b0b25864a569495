"""What else could explain a history, and what it could not see."""

from collections import Counter
from datetime import UTC, datetime

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.analysis.history.channels import Channels
from pvcore.analysis.history.record import DAY, FEW_PERIODS, day_numbers
from pvcore.analysis.history.selection import DIM, NO_TIME, UNTRANSLATED, Selection
from pvcore.analysis.history.trend import Change
from pvcore.analysis.stc import Translated, remarks_on
from pvcore.stats import robust_deviation

LEAST_DRIFT = 0.007  # of Isc or Voc, for a sensor to be suspected
TELLING_SHARE = 0.25  # of the change in Pmax that the suspect must explain
VOC_A_KELVIN = 0.0032  # of Voc, in silicon
LONG_SILENCE = 120.0  # days at the record's end with dim curves only: longer than a winter's
UNSTEADY_LIGHT = 0.04  # scatter of Isc from curve to curve that no simulator has
LEAST_TO_JUDGE = 5  # curves
CONSTANT_CONDITIONS = (
    "The irradiance is the same for every curve, but Isc scatters by {scatter:.0f} %, so it cannot be the true one. "
    "Ingest the sensor's readings; or leave --irradiance and --temperature out, and link a datasheet with "
    "--module-type to derive them."
)


def percent(change: float) -> float:
    return 100 * float(np.expm1(change))


def _date(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}"


def false_constant(curves: Columns, used: Columns) -> str:
    """Outdoor curves that were given one irradiance for all say nothing of the device."""
    if len(used["time"]) < LEAST_TO_JUDGE or np.ptp(curves["irradiance"]) > 0:
        return ""
    scatter = robust_deviation(np.diff(np.log(used["i_sc"]))) / np.sqrt(2)
    return CONSTANT_CONDITIONS.format(scatter=100 * scatter) if scatter > UNSTEADY_LIGHT else ""


def blind_spots(curves: Columns, translated: Translated, selection: Selection) -> list[str]:
    """The kinds of loss that cannot show, because conditions were derived or assumed."""
    rows = selection.rows
    derived = Counter(translated.derived[rows].tolist()).most_common(1)[0][0]
    spots = [remarks_on(derived)] if derived else []
    if not selection.indoors and len(rows) >= LEAST_TO_JUDGE and np.ptp(curves["temperature"][rows]) == 0:
        spots.append("The temperature is the same for every curve, so warmer or colder weather passes for a change.")
    return spots


def _latest_run(time: ndarray, belongs: ndarray) -> ndarray:
    """The places of the last values that all belong, if they are more than one day's chance."""
    first = int(np.flatnonzero(~belongs).max(initial=-1)) + 1
    days = day_numbers(time)
    enough = 2 if len(np.unique(days)) >= FEW_PERIODS else 1
    return np.arange(first, len(time)) if len(set(days[first:]) - set(days[:first])) >= enough else np.arange(0)


def _bright_rows(curves: Columns, selection: Selection) -> ndarray:
    rows = np.argsort(curves["time"], kind="stable")
    return rows[(selection.reasons[rows] != DIM) & (selection.reasons[rows] != NO_TIME)]


def stepped_since(curves: Columns, selection: Selection) -> list[str]:
    rows = _bright_rows(curves, selection)
    run = rows[_latest_run(curves["time"][rows], selection.stepped[rows])]
    if not len(run):
        return []
    since = f"since {_date(curves['time'][run[0]])} " if len(run) < len(rows) else ""
    return [f"Every curve {since}is stepped: look for a cracked cell, lasting shade or a patch of dirt."]


def unseen_end(curves: Columns, translated: Translated, selection: Selection) -> list[str]:
    """Says so if the newest curves were all left out, since the answer is then about an earlier time."""
    rows, time = _bright_rows(curves, selection), curves["time"]
    run = rows[_latest_run(time[rows], selection.reasons[rows] != "")]
    last_used = time[selection.rows[-1]]
    if len(run):
        reason = Counter(selection.reasons[run].tolist()).most_common(1)[0][0]
        example = run[selection.reasons[run] == reason][-1]
        flags = curves["flags"][example].replace(",", ", ")
        detail = translated.messages[example] if reason == UNTRANSLATED else flags and f"Flags: {flags}."
        news = f"Every curve since {_date(time[run[0]])} is left out, as {reason}: the device may have failed since."
        return [f"{news} {detail}".strip()]
    if np.nanmax(time) - last_used > LONG_SILENCE * DAY:
        return [f"Every curve after {_date(last_used)} is too dim to use, so nothing is known of the time since."]
    return []


def hidden_loss(current: Change, rest: Change) -> str:
    return (
        f"Isc seems to have risen by {percent(current.value):.1f} %, which a module does not do: the irradiance sensor "
        f"probably reads ever lower. That hides a loss of {-percent(rest.value):.1f} % in fill factor and voltage, so "
        "the figures for Pmax leave the rise out. "
        f"As measured, Pmax changed by {percent(current.value + rest.value):+.1f} %."
    )


def suspect_sensors(channels: Channels, since: float, total: Change, lost_substring: bool) -> list[str]:
    """`since` is the day on which an early change ended. That one is the module's: a sensor does not settle so."""
    record = channels.rest.series.record
    current, voltage = (
        trend.change(since, record.last) if since > record.first else trend.total()
        for trend in (channels.current, channels.voltage)
    )
    least, caveats = max(LEAST_DRIFT, TELLING_SHARE * abs(total.value)), []
    if current.exceeds(least):
        sensor = "a simulator's calibration" if record.indoors else "an irradiance sensor"
        dirt = ", or dirt that stays," if current.value < 0 else ", or a cleaning,"
        caveats.append(
            f"Isc changed by {percent(current.value):+.1f} %. A drift of {sensor}{dirt} would look the same: "
            "check against a reference cell."
        )
    if voltage.exceeds(least) and not lost_substring:
        caveats.append(
            f"Voc changed by {percent(voltage.value):+.1f} %. A temperature probe that has come to read "
            f"{abs(voltage.value) / VOC_A_KELVIN:.0f} K too {'low' if voltage.value < 0 else 'high'} would look the "
            "same: check the sensor and its contact."
        )
    return caveats
