"""Stochastic runs: methods side by side, and ensembles."""

import json
from collections import Counter, defaultdict
from itertools import groupby
from pathlib import PurePath

from db.connection import Connection
from db.queries import results
from db.queries.results import Row
from flows.answers import tables
from flows.pages.rendering import Section
from pvcore.plots.runs import convergence_figure, histogram_figure
from pvcore.recipe import MODEL_NAMES

LAST_ROUNDS = 2  # that are shown after an ensemble's first
_IN_AMPERES = ("rmse", "residual", "iae", "iae-residual")  # the other objectives are ratios


def _tell_methods_apart(rows: list[Row]) -> None:
    """A method that was run with several settings gets a number for each but the first."""
    seen: Counter[str] = Counter()
    for row in sorted(rows, key=lambda row: row["settings"]):
        method = row["method"]
        seen[method] += 1
        if seen[method] > 1:
            row["method"] = f"{method} ({seen[method]})"
    rows.sort(key=lambda row: row["method"])


def comparison_sections(connection: Connection, measurement_id: int) -> list[Section]:
    """One for each problem that a stochastic method was given on this measurement."""
    problems = defaultdict(list)
    for row in results.compared_methods(connection, measurement_id):
        bounds = json.loads(row["settings"]).get("bounds")
        problems[row["model"], row["objective"], json.dumps(bounds) if bounds else ""].append(row)
    labels = {name: label for name, label in tables.COMPARISON_LABELS.items() if name != "model"}
    sections = []
    for (model, objective, bounds), rows in sorted(problems.items(), reverse=True):
        traces = results.traces_of(connection, measurement_id, [row["settings"] for row in rows])
        _tell_methods_apart(rows)
        drawn = {row["method"]: traces[row["settings"]] for row in rows if row["settings"] in traces}
        reached = [row["best"] for row in rows if row["best"] is not None]
        if drawn and reached:
            quantity = f"{objective} (A)" if objective in _IN_AMPERES else objective
            section = {
                "where": f"{rows[0]['device']} ({PurePath(rows[0]['source']).name}, record {rows[0]['record']})",
                "title": f"{MODEL_NAMES[model]}, {quantity}{', within given bounds' if bounds else ''}",
                "figure": convergence_figure(drawn, quantity, min(reached)),
                "table": tables.chosen_columns(rows, labels),
            }
            sections.append(section)
    return sections


def _round_section(spreads: list[Row]) -> Section:
    named = [row | {"parameter": tables.LABELS[row["parameter"]]} for row in spreads if row["parameter"]]
    histograms = {
        row["parameter"]: (json.loads(row["histogram_counts"]), json.loads(row["histogram_edges"])) for row in named
    }
    figure = histogram_figure(histograms) if histograms else None
    return spreads[0] | {"figure": figure, "table": tables.chosen_columns(named, tables.SPREAD_LABELS)}


def ensemble_section(connection: Connection, ensemble_id: int) -> Section | None:
    rows = results.in_parameter_order(results.view_rows(connection, "ensemble_rounds", "ensemble_id", [ensemble_id]))
    rounds = [list(spreads) for _, spreads in groupby(rows, lambda row: row["round"])]
    if not rounds:
        return None
    shown = [rounds[0], *rounds[1:][-LAST_ROUNDS:]]
    return rows[0] | {"model": MODEL_NAMES[rows[0]["model"]], "rounds": [_round_section(spreads) for spreads in shown]}
