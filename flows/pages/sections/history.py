"""A device's history."""

from collections.abc import Sequence

from db.connection import Connection
from flows.answers import tables
from flows.answers.history import history_of
from flows.pages.rendering import Section
from pvcore.analysis.history.results import Rate
from pvcore.errors import InputError
from pvcore.plots import trends


def _rate_numbers(rates: Sequence[Rate]) -> tables.Table:
    """The table of rates for a download, in which each number has a cell of its own."""
    headings = ["quantity", "rate (% a year)", "95 % interval, from (% a year)", "95 % interval, to (% a year)"]
    return headings, [[tables.QUANTITY_NAMES.get(name, name), *numbers] for name, *numbers in rates]


def history_section(connection: Connection, name: str) -> Section | None:
    try:
        _, history, method = history_of(connection, name)
    except InputError:
        return None  # its measurements are stored, but have no fits of their own
    events = [
        [event.kind.value, event.after, event.before, round(event.percent, 2), event.cause] for event in history.events
    ]
    return {
        "verdict": history.verdict,
        "statements": history.statements,
        "method": method,
        "trends": trends.trend_figure(history) if history.used and len(set(history.used["time"])) > 1 else None,
        "losses": trends.loss_figure(history) if history.losses else None,
        "events": (["event", "after (UTC)", "by (UTC)", "change of Pmax (%)", "cause"], events),
        "rates": tables.rate_table("at STC", history.rates),
        "causes": tables.rate_table("change of Pmax through", history.losses),
        "rate_numbers": _rate_numbers(history.rates),
        "cause_numbers": _rate_numbers(history.losses),
    }
