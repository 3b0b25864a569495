"""What has happened to a device: its total change, the events, the rate between them, and what else it could be."""

from collections import Counter
from dataclasses import replace

import numpy as np

from pvcore.analysis.curves import CIRCUIT, Columns, take
from pvcore.analysis.history import caveats, events, wording
from pvcore.analysis.history.causes import LOST_SUBSTRING, Causes
from pvcore.analysis.history.caveats import percent
from pvcore.analysis.history.channels import find_channels
from pvcore.analysis.history.rates import QUANTITIES, lines_of, quantity_trends, rate_of, shares_of_rate
from pvcore.analysis.history.record import Record
from pvcore.analysis.history.results import History, Rate, Total, Verdict
from pvcore.analysis.history.selection import Selection, select
from pvcore.analysis.history.trend import Trend
from pvcore.analysis.history.verdict import has_odd_dirt, judge
from pvcore.analysis.stc import Translated

__all__ = ["History", "analyze"]

NO_RATES = [Rate(name) for name in QUANTITIES]


def _nothing_usable(curves: Columns, translated: Translated) -> str:
    if np.isnan(curves["time"]).all():
        return "No curve can be used. None has a time: give the files a timestamp."
    return f"No curve can be used. {next(filter(None, translated.messages), 'Screening trusts none.')}"


def _record_of_fitted(curves: Columns, used: Columns, record: Record) -> Record | None:
    """The record of those curves that have a circuit, if there is one to speak of."""
    if used["fitted"].all():
        return record
    if not used["fitted"].any():
        return None
    fitted = Record(take(curves, used["fitted"]), record.origin, record.indoors)
    return fitted if fitted.size > 1 else None


def _follow(curves: Columns, used: Columns, record: Record, news: list[str], is_blind: bool) -> History:
    """The history of a record of two periods or more. `curves` are those that count, and `news` the caveats so far."""
    channels = find_channels(record, used)
    fitted = _record_of_fitted(curves, used, record)
    modules = float(np.median(np.nan_to_num(curves["modules_in_series"], nan=1.0)))
    causes = Causes(channels, used, fitted, modules)
    stretches = events.find_stretches(channels)
    found = [event for stretch in stretches if (event := events.describe(stretch, channels, causes))]
    calm, soiling = events.calm_stretch(record, stretches), events.find_soiling(channels)

    change, verdict, rise_left_out = judge(channels, used, is_blind or has_odd_dirt(soiling))
    cause = causes.main(Trend.total, falling=True) if verdict == Verdict.DECLINED else None
    best, low, high = (percent(change.value + side * change.margin) for side in (0, -1, 1))
    total = Total(best, low, high, events.moment(record, record.first), events.moment(record, record.last))

    if rise_left_out:
        doubts = [caveats.hidden_loss(channels)]
    else:
        doubts = caveats.suspect_sensors(channels, calm[0], change, cause == LOST_SUBSTRING)
    doubts += caveats.dirty_end(soiling) + caveats.cause_without_curves(curves, cause)

    trends = quantity_trends(channels, used, fitted)
    rates = [rate_of("p_mp", [channels.rest] if rise_left_out else [channels.current, channels.rest], calm)]
    rates += [rate_of(name, [trends[name]], calm) if name in trends else Rate(name) for name in QUANTITIES[1:]]
    losses = shares_of_rate(causes.trends, channels, calm) if record.gives_rates else []
    sentences = [wording.total_sentence(total, verdict, cause), *map(wording.event_sentence, found), *news]
    sentences.append(wording.rate_sentence(rates[0], found, record))
    sentences += [wording.soiling_sentence(soiling)] if soiling else []
    return History(
        rates,
        sentences + doubts,
        verdict,
        total,
        cause,
        found,
        soiling,
        news + doubts,
        losses,
        lines=lines_of(trends, channels, record.days),
    )


def _history(curves: Columns, translated: Translated, selection: Selection, used: Columns) -> History:
    counted = take(curves, selection.rows)
    if constant := caveats.false_constant(counted, used):
        return History(NO_RATES, ["The change of Pmax cannot be told.", constant], caveats=[constant])
    unseen = caveats.unseen_end(curves, translated, selection) + caveats.blind_spots(curves, translated, selection)
    news = caveats.stepped_since(curves, selection) + unseen
    record = Record(counted, float(used["time"][0]), selection.indoors)
    if record.size < 2:
        short = "The record is too short to tell: the curves that can be used are all from one occasion."
        return History(NO_RATES, [short, *news], caveats=news)
    return _follow(counted, used, record, news, is_blind=bool(unseen))


def analyze(curves: Columns, translated: Translated) -> History:
    curves = curves | {name: translated.completed[name] for name in ("irradiance", "temperature", "modules_in_series")}
    selection = select(curves, translated)
    left_out = dict(Counter(filter(None, selection.reasons.tolist())))
    if not len(selection.rows):
        return History(NO_RATES, [_nothing_usable(curves, translated)], left_out=left_out)
    used = take(translated.values | {"time": curves["time"], "stepped": selection.stepped}, selection.rows)
    used["fitted"] = np.isfinite(np.sum([used[name] for name in CIRCUIT], axis=0))
    return replace(_history(curves, translated, selection, used), left_out=left_out, used=used)
