"""One measurement with its fits."""

import json
from collections.abc import Mapping, Sequence

from db.connection import Connection
from db.queries.results import Row
from db.store import devices, measurements, models
from flows.answers import tables
from flows.pages.rendering import Section
from pvcore.circuit import current
from pvcore.measurements import Curve
from pvcore.plots import fits as fit_plots
from pvcore.plots.style import thinned
from pvcore.results import Parameters, parameters_from
from pvcore.screening import screen

MOST_POINTS = 120
MODELS_IN_TABLE = 3
_REASONS = {"outlier": "left out: far off the curve", "at_limit": "left out: at the instrument's limit"}


def point_table(curve: Curve, circuits: Mapping[str, Parameters], keep_all: bool, most: int) -> tables.Table:
    """Some evenly spaced points, and all that were left out, with each model's current and error."""
    voltage, measured, _, _ = fit_plots.points_of(curve, keep_all)
    left_out = dict(screen([curve], keep_all).left_out.get(0, ()))
    shown = sorted({*thinned(len(voltage), most).tolist(), *list(left_out)[:most]})
    headings = ["point", "V (V)", "measured I (A)"]
    columns = [[point + 1 for point in shown], voltage[shown].tolist(), measured[shown].tolist()]
    for name, circuit in list(circuits.items())[:MODELS_IN_TABLE]:
        modelled = current(voltage[shown], circuit)
        headings += [f"{name}: I (A)", "error (A)"]
        columns += [modelled.tolist(), [float(f"{error:.3g}") for error in modelled - measured[shown]]]
    columns.append([_REASONS.get(left_out.get(point, ""), "") for point in shown])
    return [*headings, "remark"], [list(row) for row in zip(*columns, strict=True)]


def fit_section(connection: Connection, rows: Sequence[Row]) -> Section:
    """`rows` are of the view `results`, and all of one measurement."""
    first = rows[0]
    all_fits = sorted(rows, key=lambda fit: (fit["method"] not in ("lsq", "exact"), fit["fit_id"]))
    fits = all_fits[: fit_plots.MOST_MODELS]
    (measurement,) = measurements.load(connection, [first["measurement_id"]])
    circuits = {tables.fit_name(fit): parameters_from(fit) for fit in fits if fit["photocurrent"] is not None}
    module = models.of_fit(connection, devices.find(connection, first["device"]).id, first["fit_id"])
    keep_all = json.loads(first["settings"]).get("keep_all", False)
    section: Section = {
        "device": first["device"],
        "where": f"{tables.whereabouts(first)}; measurement {first['measurement_id']}",
        "figure": fit_plots.figure_of(measurement, circuits, module, keep_all),
        "table": tables.fit_table(fits),
        "remarks": tables.fit_remarks(fits),
        "all_numbers": lambda: tables.fit_numbers(all_fits),
        "points": None,
    }
    if isinstance(measurement, Curve):
        count = len(measurement.voltage)
        section["point_count"] = count
        section["points"] = point_table(measurement, circuits, keep_all, MOST_POINTS)
        section["all_points"] = lambda: point_table(measurement, circuits, keep_all, count)
    return section
