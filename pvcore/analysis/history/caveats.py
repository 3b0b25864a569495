"""What else could explain a history, and what it could not see."""

from collections import Counter

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import DAY, Columns, date_of, is_record
from pvcore.analysis.history.causes import SERIES_RESISTANCE, SHUNT
from pvcore.analysis.history.channels import Channels
from pvcore.analysis.history.record import FEW_PERIODS, day_numbers
from pvcore.analysis.history.results import Soiling
from pvcore.analysis.history.selection import DIM, DISTRUSTED, NEIGHBOURS, NO_TIME, ODD, UNTRANSLATED, Selection
from pvcore.analysis.history.trend import Change
from pvcore.analysis.history.verdict import LEAST_HIDDEN, has_odd_dirt
from pvcore.analysis.stc import Translated, remarks_on
from pvcore.stats import robust_deviation

LEAST_DRIFT = 0.007  # of Isc or Voc, for a sensor to be suspected
TELLING_SHARE = 0.25  # of the change in Pmax that the suspect must explain
VOC_A_KELVIN = 0.0032  # of Voc, in silicon
LONG_SILENCE = 120.0  # days at the record's end with dim curves only: longer than a winter's
UNSTEADY_LIGHT = 0.04  # scatter of Isc from curve to curve that no simulator has
LEAST_TO_JUDGE = 5  # curves
RARE_DAYS = 6.0  # between measurements: with weekly ones or fewer, one day's news does not wait for the next
SUDDEN_DROP = 0.05  # of Voc times the fill factor: a probe would have to be 10 K off
CONSTANT_CONDITIONS = (
    "The irradiance is the same for every curve, but Isc scatters by {scatter:.0f} %, so it cannot be the true one. "
    "Ingest the sensor's readings; or leave --irradiance and --temperature out, and link a datasheet with "
    "--module-type to derive them."
)


def percent(change: float) -> float:
    return 100 * float(np.expm1(change))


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


def _latest_run(time: ndarray, belongs: ndarray, one_day_tells: bool = False) -> ndarray:
    """The places of the last values that all belong, if they are more than one day's chance."""
    first = int(np.flatnonzero(~belongs).max(initial=-1)) + 1
    run, days = np.arange(first, len(time)), day_numbers(time)
    whole_days = len(set(days[first:]) - set(days[:first]))
    is_rare = len(np.unique(days)) < FEW_PERIODS or np.median(np.diff(np.unique(days))) >= RARE_DAYS
    enough = 1 if is_rare or len(run) >= LEAST_TO_JUDGE else 2
    return run if one_day_tells or whole_days >= enough else run[:0]


def _bright_rows(curves: Columns, selection: Selection) -> ndarray:
    rows = np.argsort(curves["time"], kind="stable")
    return rows[(selection.reasons[rows] != DIM) & (selection.reasons[rows] != NO_TIME)]


def stepped_since(curves: Columns, selection: Selection) -> list[str]:
    rows = _bright_rows(curves, selection)
    run = rows[_latest_run(curves["time"][rows], selection.stepped[rows])]
    if not len(run):
        return []
    since = f"since {date_of(curves['time'][run[0]])} " if len(run) < len(rows) else ""
    return [f"Every curve {since}is stepped: look for a cracked cell, lasting shade or a patch of dirt."]


def _newest_change(values: ndarray, newest: int, selection: Selection) -> float:
    """Of the newest curve's value against those of the last curves that count, in logarithms."""
    return float(np.log(values[newest] / np.median(values[selection.rows[-NEIGHBOURS:]])))


def _why_left_out(curves: Columns, translated: Translated, selection: Selection, row: int) -> str:
    reason = selection.reasons[row]
    if reason == UNTRANSLATED:
        return translated.messages[row]
    if reason == DISTRUSTED:
        return f"Flags: {curves['flags'][row].replace(',', ', ')}."
    change = percent(_newest_change(translated.values["p_mp"], row, selection))
    return f"The newest has {abs(change):.0f} % {'less' if change < 0 else 'more'} Pmax than those before."


def unseen_end(curves: Columns, translated: Translated, selection: Selection) -> list[str]:
    """Says so if the newest curves were all left out, since the answer is then about an earlier time.

    Outdoors, a single odd Isc or step is a cloud or a shadow. A smooth curve that lacks voltage or fill factor is not.
    """
    rows, time = _bright_rows(curves, selection), curves["time"]
    rest = translated.values["p_mp"] / translated.values["i_sc"]
    has_dropped = selection.reasons[rows[-1]] == ODD and _newest_change(rest, rows[-1], selection) < -SUDDEN_DROP
    run = rows[_latest_run(time[rows], selection.reasons[rows] != "", selection.indoors or has_dropped)]
    last_used = time[selection.rows[-1]]
    if len(run):
        reason = Counter(selection.reasons[run].tolist()).most_common(1)[0][0]
        detail = _why_left_out(curves, translated, selection, run[selection.reasons[run] == reason][-1])
        news = f"Every curve since {date_of(time[run[0]])} is left out, as {reason}: the device may have failed since."
        return [f"{news} {detail}"]
    if np.nanmax(time) - last_used > LONG_SILENCE * DAY:
        return [f"Every curve after {date_of(last_used)} is too dim to use, so nothing is known of the time since."]
    return []


def dirty_end(soiling: Soiling | None) -> list[str]:
    if soiling is None or soiling.at_end <= 100 * LEAST_HIDDEN:
        return []
    if has_odd_dirt(soiling):
        return [
            f"{soiling.at_end:.1f} % of the current is missing at the end, and no wash has brought back more than "
            f"{soiling.deepest_washed:.1f} %. It may be a lasting loss: clean the device and measure again."
        ]
    return [f"The last {soiling.at_end:.1f} % of lost current is taken for dirt: clean the device to be sure."]


def cause_without_curves(curves: Columns, cause: str | None) -> list[str]:
    if cause in (SERIES_RESISTANCE, SHUNT) and is_record(curves)[-1]:
        return [f"Key points cannot tell {cause} from mismatch, as by a cracked cell: measure a whole curve."]
    return []


def hidden_loss(channels: Channels) -> str:
    current, rest = channels.current.total(), channels.rest.total()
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
    least = max(LEAST_DRIFT, TELLING_SHARE * abs(total.value))
    caveats = []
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
