"""A history in sentences: the total first, then the events, the rate between them, and dirt."""

from pvcore.analysis.history.record import LEAST_DAYS, Record
from pvcore.analysis.history.results import Event, EventKind, Rate, Soiling, Total, Verdict

NAMED_WASHES = 4


def total_sentence(total: Total, verdict: Verdict, cause: str | None) -> str:
    dates = f"from {total.start:%Y-%m-%d} to {total.end:%Y-%m-%d}"
    interval = f"95 % interval {total.low:+.1f} to {total.high:+.1f}"
    if verdict == Verdict.DECLINED:
        return f"Pmax fell by {-total.percent:.1f} % {dates} ({interval}). The main cause is {cause}."
    if verdict == Verdict.IMPROVED:
        return f"Pmax rose by {total.percent:.1f} % {dates} ({interval})."
    judgement = "no lasting loss shows" if verdict == Verdict.STABLE else "a loss cannot be ruled out"
    return f"Pmax changed by {total.percent:+z.1f} % {dates} ({interval}): {judgement}."


def event_sentence(event: Event) -> str:
    after, before = f"{event.after:%Y-%m-%d}", f"{event.before:%Y-%m-%d}"
    change = f"{'rose' if event.percent > 0 else 'fell'} by {abs(event.percent):.1f} %"
    when = f"on {after}" if after == before else f"between {after} and {before}"
    what = {
        EventKind.STEP: f"A sudden change: it {change} {when}",
        EventKind.EARLY: f"An early change: it {change} up to {before}, and then settled",
        EventKind.ACCELERATION: f"The loss is speeding up: it {change} since {after}",
        EventKind.DIP: f"A dip: it {change} from {after} to {before}, and has been recovering since",
    }
    return f"{what[event.kind]} ({event.cause})."


def rate_sentence(power: Rate, events: list[Event], record: Record) -> str:
    _, rate, low, high = power
    if rate is None:
        return (
            f"The record is too short to tell a yearly rate: it spans {record.span:.0f} days, with curves on "
            f"{record.day_count}. A rate needs {record.least_span:.0f} days, with curves on {LEAST_DAYS}."
        )
    if any(event.kind == EventKind.DIP for event in events):
        lead = "On average it changes by"
    elif events:
        lead = "Otherwise it changes by"
    else:
        lead = "That is a change of"
    return f"{lead} {rate:+z.2f} % a year ({low:+.2f} to {high:+.2f})."


def soiling_sentence(soiling: Soiling) -> str:
    washed = ""
    if len(soiling.washes) > NAMED_WASHES:
        washed = f" {len(soiling.washes)} times"
    elif soiling.washes:
        washed = " by " + ", ".join(f"{wash:%Y-%m-%d}" for wash in soiling.washes)
    return (
        f"Soiling took up to {soiling.deepest:.1f} % of the current, and {soiling.mean:.1f} % on average. "
        f"It was washed off{washed}, and is counted in neither the total nor the rate."
    )
