"""What the report shows. Every part has a limit, so that the page stays small however much is stored."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import PurePath
from typing import Any

from db.queries import overview, results
from db.store import devices, measurements, models
from flows.answers import tables
from flows.answers.history import history_of
from flows.report.lots import sibling_section, verdict_section
from pvcore.circuit import current
from pvcore.errors import InputError
from pvcore.measurements import Curve
from pvcore.plots import fits as fit_plots
from pvcore.plots import runs as run_plots
from pvcore.plots import trends
from pvcore.plots.style import thinned
from pvcore.results import FAILED, parameters_from

MOST = {"problems": 50, "listed": 100, "devices": 12, "comparisons": 4, "ensembles": 3, "points": 120}
Section = dict[str, Any]


def _point_table(curve: Curve, circuits: dict[str, Any], keep_all: bool) -> tables.Table:
    voltage, measured, used, _ = fit_plots.oriented(curve, keep_all)
    shown = thinned(len(voltage), MOST["points"])
    headings, columns = ["point", "V (V)", "measured I (A)"], [shown + 1, voltage[shown], measured[shown]]
    for name, circuit in list(circuits.items())[:3]:
        modelled = current(voltage[shown], circuit)
        headings += [f"{name}: I (A)", "error (A)"]
        columns += [modelled, [float(f"{error:.3g}") for error in modelled - measured[shown]]]
    rows = [[*map(float, row[1:])] for row in zip(*columns, strict=True)]
    marks = [[int(k) + 1, *row, "" if used[k] else "left out"] for k, row in zip(shown, rows, strict=True)]
    return [*headings, ""], marks


def _fit_section(connection: Any, fits: list[dict[str, Any]]) -> Section:
    """The fits of one measurement."""
    fits, first = (
        sorted(fits, key=lambda fit: (fit["method"] not in ("lsq", "exact"), fit["fit_id"]))[: fit_plots.MOST_MODELS],
        fits[0],
    )
    (measurement,) = measurements.load(connection, [first["measurement_id"]])
    circuits = {tables.fit_name(fit): parameters_from(fit) for fit in fits if fit["status"] != FAILED}
    module = models.of_fit(connection, devices.find(connection, first["device"]).id, first["fit_id"])
    keep_all = json.loads(first["settings"]).get("keep_all", False)
    curve = measurement if isinstance(measurement, Curve) and circuits else None
    return {
        "device": first["device"],
        "where": f"{tables.whereabouts(first)}; measurement_id {first['measurement_id']}",
        "figure": fit_plots.figure_of(measurement, circuits, module, keep_all),
        "table": tables.fit_table(fits),
        "remarks": tables.fit_remarks(fits),
        "points": curve and _point_table(curve, circuits, keep_all),
        "point_count": len(curve.voltage) if curve else 0,
    }


def _device_section(connection: Any, listed: dict[str, Any]) -> Section:
    name, section = listed["device"], dict(listed, history=None, fit=None)
    if listed["curves"] + listed["key_points"] > 1 and listed["first"]:
        try:
            _, history, method = history_of(connection, name)
            section["history"] = {
                "verdict": history.verdict,
                "statements": history.statements,
                "method": method,
                "trends": history.used and trends.trend_figure(history),
                "losses": history.losses and trends.loss_figure(history),
                "rates": tables.rate_table("at STC", history.rates),
                "causes": tables.rate_table("change of Pmax through", history.losses),
            }
        except InputError:
            pass  # its curves are stored, but have no fits of their own
    newest = overview.newest_measurement(connection, name)
    if fits := results.view_rows(connection, "latest_results", "measurement_id", [newest]):
        section["fit"] = _fit_section(connection, fits)
    return section


def _comparison_sections(connection: Any, measurement_id: int) -> list[Section]:
    problems = defaultdict(list)
    for row in results.view_rows(connection, "method_comparison", "measurement_id", [measurement_id]):
        settings = json.loads(row["settings"])
        problems[row["model"], row["objective"], json.dumps(settings.get("bounds", ""))].append(row)
    sections = []
    for (model, objective, bounds), rows in sorted(problems.items(), reverse=True):
        traces = results.traces_of(connection, measurement_id, [row["settings"] for row in rows])
        seen: Counter[str] = Counter()
        for row in sorted(rows, key=lambda row: row["settings"]):
            seen[row["method"]] += 1
            row["method"] += f" ({seen[row['method']]})" * (seen[row["method"]] > 1)
        rows.sort(key=lambda row: row["method"])
        drawn = {row["method"]: traces[row["settings"]] for row in rows if row["settings"] in traces}
        if drawn and (values := [row["best"] for row in rows if row["best"] is not None]):
            where = f"{rows[0]['device']} ({PurePath(rows[0]['source']).name}, record {rows[0]['record']})"
            sections.append(
                {
                    "title": f"{where}: {model} diode, {objective}{', within given bounds' * (len(bounds) > 2)}",
                    "figure": run_plots.convergence_figure(drawn, objective, min(values)),
                    "table": tables.chosen_columns(rows, dict(list(tables.COMPARISON_LABELS.items())[1:])),
                }
            )
    return sections


def _ensemble_section(connection: Any, ensemble_id: int) -> Section:
    rows = results.in_parameter_order(results.view_rows(connection, "ensemble_rounds", "ensemble_id", [ensemble_id]))
    rounds = []
    for _, own in groupby(rows, lambda row: row["round"]):
        spreads = list(own)
        histograms = {
            tables.LABELS[row["parameter"]]: (json.loads(row["histogram_counts"]), json.loads(row["histogram_edges"]))
            for row in spreads
            if row["parameter"]
        }
        figure = histograms and run_plots.histogram_figure(histograms)
        rounds.append(spreads[0] | {"figure": figure, "table": tables.chosen_columns(spreads, tables.SPREAD_LABELS)})
    return rows[0] | {"rounds": rounds[:1] + rounds[1:][-2:]}


def _chosen_fits(connection: Any, fit_ids: Sequence[int]) -> list[Section]:
    rows = {
        row["fit_id"]: row
        for row in results.view_rows(connection, "results", "fit_id", (k for k in fit_ids if 0 < k < 2**31))
    }
    if missing := set(fit_ids) - set(rows):
        raise InputError(f"there is no fit {min(missing)}: take fit_id from the view `results`")
    return [_fit_section(connection, [row]) for row in rows.values()]


def gather(connection: Any, names: Sequence[str], fit_ids: Sequence[int]) -> Section:
    listing, wanted = devices.listing(connection), set()
    for name in (devices.present_name(connection, name) for name in names):
        wanted |= {row["device"] for row in listing if row["module_type"] == name} or {
            devices.find(connection, name).name
        }
    listing, chosen = [row for row in listing if not names or row["device"] in wanted], sorted(wanted)
    verdicts = verdict_section(connection, chosen)
    failed = {name: place for place, name in enumerate(verdicts["worst"] if verdicts else ())}
    # First come the worst devices that fail, then the measured ones with the newest and the most curves.
    listing.sort(
        key=lambda row: (
            failed.get(row["device"], len(failed)),
            not (row["curves"] or row["key_points"] > 1 or row["matrices"]),
            not row["key_points"] and bool(row["datasheets"]),
            -row["last"].timestamp() if row["last"] else 0,
            -row["curves"],
        )
    )
    statuses, flags = overview.verdicts(connection, chosen)
    problem_count, problems = overview.problems(connection, chosen, MOST["problems"])
    compared, ensembles = overview.compared_measurements(connection, chosen), overview.ensembles(connection, chosen)
    detailed = listing[: max(MOST["devices"], len(names))]
    return {
        "totals": {
            kind: sum(row[kind] for row in listing) for kind in ("curves", "key_points", "datasheets", "matrices")
        },
        "device_count": len(listing),
        "statuses": statuses,
        "flags": flags,
        "problem_count": problem_count,
        "problems": problems,
        "listing": listing[: MOST["listed"]],
        "verdicts": verdicts,
        "siblings": sibling_section(connection, chosen),
        "chosen_fits": _chosen_fits(connection, fit_ids),
        "devices": [_device_section(connection, row) for row in detailed],
        "comparisons": [one for k in compared[: MOST["comparisons"]] for one in _comparison_sections(connection, k)],
        "more_comparisons": max(len(compared) - MOST["comparisons"], 0),
        "ensembles": [_ensemble_section(connection, k) for k in ensembles[: MOST["ensembles"]]],
        "more_ensembles": max(len(ensembles) - MOST["ensembles"], 0),
    }
