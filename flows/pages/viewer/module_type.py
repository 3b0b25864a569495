"""The page of a module type, or of a lot that has none; and the exports of a model."""

from db.connection import TableRow
from db.queries import browsing
from db.queries.browsing import DeviceFilter, Slice
from db.store import devices, measurements, models
from flows.answers import tables, verdict_tables
from flows.pages.rendering import Section
from flows.pages.viewer.linked_tables import device_table, lot_link
from flows.pages.viewer.visit import Visit, address, not_found
from pvcore.measurements import Datasheet
from pvcore.modules.pvsyst import circuit_at
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.plots.fits import circuit_figure
from pvcore.plots.lots import lot_figure
from pvcore.verdicts import lots

WEAKEST = 10
MOST_FIGURES = 4  # a type's modules and its strings, each against a rating or the batch
EXPORTS = {  # each format's label and extension
    "pvlib": ("pvlib (JSON)", "json"),
    "sam": ("SAM (CSV)", "csv"),
    "pan": ("PVsyst (PAN)", "PAN"),
    "spice": ("SPICE", "cir"),
}
DATASHEET_LABELS = {
    "manufacturer": "maker",
    "technology": "technology",
    **{name: tables.LABELS[name] for name in ("p_mp", "i_sc", "v_oc", "i_mp", "v_mp")},
    "tolerance_low": "tolerance, from (%)",
    "tolerance_high": "tolerance, to (%)",
    "alpha_sc": "Isc coefficient (A/K)",
    "beta_voc": "Voc coefficient (V/K)",
    "gamma_pmp": "Pmax coefficient (%/K)",
    "efficiency_200": "relative efficiency at 200 W/m² (%)",
    "cells_in_series": "cells in series",
    "cells_in_parallel": "cells in parallel",
    "length": "length (m)",
    "width": "width (m)",
    "noct": "NOCT (°C)",
    "bifaciality": "bifaciality (fraction)",
}
_MODEL_LABELS = {
    "I_L_ref": "photocurrent (A)",
    "I_o_ref": "saturation current (A)",
    "gamma_ref": "ideality factor",
    "mu_gamma": "its slope (1/K)",
    "R_s": "series resistance (Ω)",
    "R_sh_ref": "shunt resistance at STC (Ω)",
    "R_sh_0": "shunt resistance in the dark (Ω)",
    "R_sh_exp": "shunt exponent",
    "alpha_sc": "photocurrent coefficient (A/K)",
    "EgRef": "band gap (eV)",
    "cells_in_series": "cells in series",
}


def export_links(device_id: int) -> list[tuple[str, str]]:
    return [(label, f"/devices/{device_id}/export/{form}") for form, (label, _) in EXPORTS.items()]


def _values(thing: object, labels: dict[str, str]) -> tables.Table:
    rows = [[label, getattr(thing, name)] for name, label in labels.items() if getattr(thing, name) is not None]
    return ["quantity", "value"], rows


def _datasheet_section(visit: Visit, owner: TableRow, sheet: Datasheet, basis: models.Basis) -> Section:
    circuits = {"model": circuit_at(basis.rated, STC_IRRADIANCE, STC_TEMPERATURE)} if basis.rated else {}
    own_sheets = measurements.ids_of_device(visit.connection, owner.id, "datasheet")
    return {
        "datasheet": _values(sheet, DATASHEET_LABELS),
        "datasheet_address": f"/measurements/{own_sheets[-1]}" if own_sheets else f"/devices/{owner.id}",
        "datasheet_figure": circuit_figure(sheet, circuits),
    }


def _rating_section(visit: Visit, owner: TableRow | None) -> Section:
    section: Section = {"datasheet": None, "datasheet_figure": None, "model": None}
    if owner is None:
        return section
    basis = models.basis_of(visit.connection, owner)
    if basis.datasheet:
        section |= _datasheet_section(visit, owner, basis.datasheet, basis)
    if model := basis.measured or basis.rated:
        message = f"The model is made from its {model.basis}. {model.message}"
        section |= {"model": _values(model, _MODEL_LABELS), "model_message": message, "exports": export_links(owner.id)}
    return section


def module_type(visit: Visit) -> Section:
    name = visit.text("name")
    rows = browsing.list_devices(visit.connection, DeviceFilter(lot=name), Slice()) if name else []
    owner_id = devices.type_id(visit.connection, name) if name else None
    if not (rows or owner_id):
        raise not_found("module type of this name")
    judged = [row for row in rows if row["verdict"]]
    groups = list(lots.by_lot(judged).values())
    summaries = [verdict_tables.shown_lot(lots.summary(group)) for group in groups]
    drawn = zip(summaries, groups[:MOST_FIGURES], strict=False)
    weakest = sorted(judged, key=lambda row: (row["deviation_percent"] is None, row["deviation_percent"]))
    owner = browsing.device_row(visit.connection, owner_id) if owner_id else None
    is_type = owner or any(row["module_type"] for row in rows)
    return {
        "kind": "Module type" if is_type else "Lot with no module type",
        "title": owner.name if owner else lot_link(name).value,
        "tally": judged and verdict_tables.tally(judged),
        "lots": summaries and tables.chosen_columns(summaries, verdict_tables.LOT_LABELS),
        "figures": [(summary["lot"], lot_figure(group)) for summary, group in drawn],
        "weakest": device_table(weakest[:WEAKEST]),
        "all_devices": lambda: device_table(weakest),
        "devices_address": address("/devices", type=name),
    } | _rating_section(visit, owner)
