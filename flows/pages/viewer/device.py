"""The page of a device."""

from collections.abc import Sequence
from pathlib import PurePath

from matplotlib.figure import Figure

from db.queries import browsing, results
from db.queries.browsing import DeviceFilter, Row, Slice
from db.store import measurements, models
from flows.answers.tables import Table
from flows.pages.rendering import Link, Section
from flows.pages.sections.history import history_section
from flows.pages.viewer.linked_tables import lot_link, words
from flows.pages.viewer.module_type import export_links
from flows.pages.viewer.visit import Visit, not_found
from pvcore.analysis.curves import CIRCUIT
from pvcore.measurements import Curve, KeyPointRecord
from pvcore.modules.pvsyst import circuit_at
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.plots.overlay import Shown, overlay_figure
from pvcore.results import ModuleModel, Parameters

MOST_CURVES = 6
_REFERENCES = {"rating": "its rating", "batch": "its batch's median", "first": "its first measurement"}


def _sentence(status: Row) -> str:
    if status["p_mp"] is None:
        return "Its power at STC is not known."
    date = f" on {status['measured_at']:%Y-%m-%d}" if status["measured_at"] else ""
    power = f"It gave {status['p_mp']:.4g} W at STC{date}"
    if status["verdict"] != "pass":  # then the message gives the deviation
        return f"{power}."
    side = "below" if status["deviation_percent"] < 0 else "above"
    reference = f"{_REFERENCES[status['against']]} of {status['reference_p_mp']:.4g} W"
    limit = f"The tolerance is {status['tolerance_percent']:.3g} %."
    return f"{power}, {abs(status['deviation_percent']):.1f} % {side} {reference}. {limit}"


def _at_stc(visit: Visit, ids: Sequence[int]) -> dict[int, Row]:
    rows = results.view_rows(visit.connection, "device_history", "measurement_id", ids)
    return {row["measurement_id"]: row for row in rows}


def _shown(measurement: Curve | KeyPointRecord, at_stc: Row | None) -> Shown:
    moment = measurement.measured_at
    label = f"{moment:%Y-%m-%d %H:%M}" if moment else f"{PurePath(measurement.source.path).name}, {measurement.record}"
    if not at_stc or not all(at_stc[name] for name in ("v_oc", "i_sc", "measured_v_oc", "measured_i_sc")):
        return Shown(label, measurement, None, None)
    scale = at_stc["v_oc"] / at_stc["measured_v_oc"], at_stc["i_sc"] / at_stc["measured_i_sc"]
    values = [at_stc[name] for name in CIRCUIT]
    has_circuit = None not in values and "stepped" not in at_stc["flags"]
    return Shown(label, measurement, Parameters(*values) if has_circuit else None, scale)


def _overlay(visit: Visit, device_id: int, rated: ModuleModel | None) -> tuple[Figure | None, str]:
    ids = browsing.spread_over_time(visit.connection, device_id, MOST_CURVES)
    at_stc = _at_stc(visit, ids)
    loaded = zip(ids, measurements.load(visit.connection, ids), strict=True)
    shown = [_shown(item, at_stc.get(number)) for number, item in loaded if isinstance(item, Curve | KeyPointRecord)]
    if not shown:
        return None, ""
    remarks = ["These are spread evenly over its record."] if len(shown) == MOST_CURVES else []
    if any(curve.scale and not curve.circuit_at_stc for curve in shown):
        remarks.append("A curve that one diode does not describe is scaled to its Isc and Voc at STC.")
    if any(isinstance(curve.measurement, KeyPointRecord) and curve.circuit_at_stc for curve in shown):
        remarks.append("Where only key points were measured, the curve at STC is a model through them.")
    rated_circuit = circuit_at(rated, STC_IRRADIANCE, STC_TEMPERATURE) if rated else None
    return overlay_figure(shown, rated_circuit), " ".join(remarks)


def _measurement_table(visit: Visit, device_id: int, part: Slice) -> Table:
    rows = browsing.list_measurements(visit.connection, device_id, part)
    at_stc = _at_stc(visit, [row["measurement_id"] for row in rows])
    headings = ["measurement", "measured (UTC)", "irradiance (W/m²)", "temperature (°C)", "Pmax (W)", "Pmax at STC (W)"]
    lines = []
    for row in rows:
        number = row["measurement_id"]
        fit = at_stc.get(number, {})
        link = Link(f"{words(row['kind'])} {number}", f"/measurements/{number}")
        conditions = [row["measured_at"], row["irradiance"], row["temperature"]]
        status = "hidden" if row["excluded"] else fit.get("status")
        place = f"{PurePath(row['source']).name}, {row['record']}"
        powers = [fit.get("measured_p_mp"), fit.get("p_mp")]
        lines.append([link, *conditions, *powers, status, words(fit.get("flags")), place])
    return [*headings, "status", "flags", "file and record"], lines


def device(visit: Visit, device_id: int) -> Section:
    row = browsing.device_row(visit.connection, device_id)
    if row is None:
        raise not_found(f"device {device_id}")
    (status,) = browsing.list_devices(visit.connection, DeviceFilter(device_id=device_id), Slice())
    basis = models.basis_of(visit.connection, row)
    count = browsing.count_measurements(visit.connection, device_id)
    listed = visit.paged(count, lambda part: _measurement_table(visit, device_id, part))
    in_full = listed.page == 1  # later pages have only the further measurements
    overlay, remark = _overlay(visit, device_id, basis.rated) if in_full else (None, "")
    has_history = in_full and count > 1 and status["measured_at"]
    lot = status["module_type"] or status["lot"] or (row.name if basis.datasheet else None)
    has_own_model = (basis.measured or basis.rated) and browsing.has_model(visit.connection, device_id)
    return {
        "kind": "Device",
        "title": row.name,
        "lot": lot and lot_link(lot),
        "lot_kind": "Module type" if status["module_type"] or not status["lot"] else "Lot",
        "verdict": status["verdict"],
        "sentence": _sentence(status),
        "message": status["message"],
        "newest": status["measurement_id"] and f"/measurements/{status['measurement_id']}",
        "overlay": overlay,
        "overlay_remark": remark,
        "history": history_section(visit.connection, row.name) if has_history else None,
        "measurements": listed,
        "exports": export_links(device_id) if has_own_model else None,
    }
