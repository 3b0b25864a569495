"""Stored rows as the viewer's tables, with words for headings and links for names."""

from collections.abc import Mapping, Sequence

from db.queries.browsing import Row
from flows.answers import verdict_tables
from flows.answers.tables import Table, rounded_percent
from flows.pages.rendering import Link
from flows.pages.viewer.visit import Visit, address

NO_LOT = "."  # stored for a device that has no module type, and no measurement to be judged by
RUN_ID_SHOWN = 8  # characters, which are enough to tell runs apart
DEVICE_LABELS = {
    "device": "device",
    "module_type": "module type",
    "verdict": "verdict",
    "p_mp": "Pmax at STC (W)",
    "deviation_percent": "deviation (%)",
    "against": "against",
    "findings": "findings",
    "measured_at": "measured (UTC)",
}


def words(names: str | None) -> str:
    """As in `low current, shunt`."""
    return (names or "").replace("_", " ").replace(",", ", ")


def device_link(device_id: int, name: str) -> Link:
    return Link(name, f"/devices/{device_id}")


def lot_link(lot: str) -> Link:
    label = "Devices in no lot" if lot == NO_LOT else verdict_tables.lot_name(lot)
    return Link(label, address("/type", name=lot))


def _table(rows: Sequence[Row], labels: Mapping[str, str]) -> Table:
    return list(labels.values()), [[row[name] for name in labels] for row in rows]


def _shown_device(row: Row) -> Row:
    return verdict_tables.shown_device(row) | {
        "device": device_link(row["id"], row["device"]),
        "module_type": row["module_type"] and lot_link(row["module_type"]),
        "verdict": row["verdict"] or "not measured",
        "findings": words(row["findings"]),
    }


def device_table(rows: Sequence[Row]) -> Table:
    shown = [_shown_device(row) for row in rows]
    if any(row["not_ruled_out"] for row in shown):
        return _table(shown, DEVICE_LABELS | {"not_ruled_out": verdict_tables.LABELS["not_ruled_out"]})
    return _table(shown, DEVICE_LABELS)


def lot_table(rows: Sequence[Row]) -> Table:
    labels = {"lot": "module type or lot", "devices": "devices", "failed": "fail", "mean_percent": "mean deviation (%)"}
    shown = [
        row | {"lot": lot_link(row["lot"]), "mean_percent": rounded_percent(row["mean_percent"], 2)} for row in rows
    ]
    return _table(shown, labels)


def with_run_links(rows: Sequence[Row], visit: Visit) -> list[Row]:
    """Each row with a `run`: the start of its id, which leads to Prefect if the service there knows the run."""
    links = {} if visit.wanted_table else visit.run_links({row["flow_run_id"] for row in rows if row["flow_run_id"]})
    linked = []
    for row in rows:
        run = row["flow_run_id"] or ""
        shown = run if visit.wanted_table else run[:RUN_ID_SHOWN]
        linked.append(row | {"run": Link(shown, links[run]) if run in links else shown})
    return linked


def problem_table(rows: Sequence[Row], visit: Visit) -> Table:
    shown = []
    for row in with_run_links(rows, visit):
        place = row["record"] or "whole file"
        if row["measurement_id"]:
            place = Link(place, f"/measurements/{row['measurement_id']}")
        shown.append(row | {"record": place})
    labels = {"source": "file", "record": "record", "status": "status", "message": "cause and remedy"}
    return _table(shown, labels | {"noticed_at": "noticed (UTC)", "run": "run"})


def run_table(rows: Sequence[Row], visit: Visit) -> Table:
    labels = {"stored_at": "time (UTC)", "fits": "fits stored", "source": "first file", "run": "run"}
    return _table(with_run_links(rows, visit), labels)
