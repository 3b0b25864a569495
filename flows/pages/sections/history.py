"""A device's history."""

from db.connection import Connection
from flows.answers import tables
from flows.answers.history import history_of
from flows.pages.rendering import Section
from pvcore.errors import InputError
from pvcore.plots import trends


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
    }
