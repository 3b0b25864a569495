"""Printing fits, module models and ensembles."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby
from math import ceil, inf
from pathlib import PurePath

from flows.answers import tables
from flows.cli.output import cell, print_columns, print_json, print_paragraph, print_table, say, unless_pipe_closes
from flows.tasks.progress import Progress, Row
from flows.tasks.tally import Tally
from pvcore.measurements import Refusal
from pvcore.results.comparison import compare_runs
from pvcore.results.module_model import PVLIB_NAMES

IN_DETAIL = 6  # measurements, up to which each gets a table of its own
SIDE_BY_SIDE = 4  # fits in such a table
PROBLEMS_SHOWN = 20
_ONE_LINE = {
    "device": "device",
    "file": "file",
    "record": "record",
    "time": "time (UTC)",
    **{name: name for name in ("model", "method", "status")},
    **tables.PARAMETER_LABELS,
    "p_mp": tables.LABELS["p_mp"],
    **tables.DIAGNOSTIC_LABELS,
    "rmse": "RMSE (A)",
    "flags": "flags",
}
_BARS = " ▁▂▃▄▅▆▇█"


def refusal_row(refusal: Refusal) -> Row:
    return {"source": refusal.source, "record": refusal.record, "status": "failed", "message": refusal.located}


def _objective_value(row: Row) -> float:
    return inf if row["objective_value"] is None else row["objective_value"]


def _best_runs(rows: Sequence[Row]) -> list[Row]:
    by_method = defaultdict(list)
    for row in rows:
        by_method[row["model"], row["method"]].append(row)
    return [min(runs, key=_objective_value) for runs in by_method.values()]


def _print_measurement(rows: Sequence[Row]) -> None:
    first = rows[0]
    print_paragraph(f"{first['device']} ({tables.whereabouts(first)})")
    print_table(*tables.fit_table(rows))
    for remark in tables.fit_remarks(rows):
        print_paragraph(remark, "  ")
    print()


def _with_file_and_time(row: Row) -> Row:
    time = row["measured_at"] and f"{row['measured_at']:%Y-%m-%d %H:%M:%S}"
    return row | {"file": PurePath(row["source"]).name, "time": time}


def print_fits(rows: Sequence[Row]) -> None:
    """A few measurements in detail, or many with a line a fit. Repeated runs show their best, and a comparison."""
    groups = [list(fits) for _, fits in groupby(rows, lambda row: (row["source"], row["record"], row["device"]))]
    best = [_best_runs(runs) for runs in groups]
    repeated = sum(map(len, best)) < len(rows)
    if len(groups) <= IN_DETAIL and max(map(len, best)) <= SIDE_BY_SIDE:
        for runs in best:
            _print_measurement(runs)
    else:
        known = all(row["ideality_factor"] or row["status"] == "failed" for row in rows)
        headings = {name: text for name, text in _ONE_LINE.items() if not (known and name.startswith("n_ns"))}
        print_columns([_with_file_and_time(row) for runs in best for row in runs], headings, 5)
        if repeated:
            print()
    if repeated:
        print_columns(compare_runs(rows), {"device": "device", "record": "record"} | tables.COMPARISON_LABELS, 5)


def print_models(rows: Sequence[Row]) -> None:
    for row in rows:
        print_paragraph(
            f"{row['device']}: a model of {row['conditions']:,} curves ({row['curves_left_out']:,} left out), from "
            f"{row['irradiance_min']:.0f} to {row['irradiance_max']:.0f} W/m² and {row['temperature_min']:.0f} to "
            f"{row['temperature_max']:.0f} °C. RMS errors: Pmax {row['error_p_mp']:.2f} %, "
            f"Isc {row['error_i_sc']:.2f} %, Voc {row['error_v_oc']:.2f} %. {row['message']}"
        )
        print_table(["PVsyst parameter", "value"], [[name, row[name]] for name in PVLIB_NAMES])


def _bars(histogram_counts: str) -> str:
    counts = json.loads(histogram_counts)
    tallest = len(_BARS) - 1
    return "".join(_BARS[ceil(tallest * count / max(counts))] for count in counts)


def print_rounds(rows: Sequence[Row]) -> None:
    for number, of_round in groupby(rows, lambda row: row["round"]):
        spreads = list(of_round)
        first = spreads[0]
        accepted = f"Round {number}: {first['runs_accepted']} of {first['runs']} runs accepted."
        if first["mean_area_error"] is None:
            print(accepted)
        else:
            print(f"{accepted} The means fit with an area error of {first['mean_area_error']:.2g}.")
            drawn = [row | {"histogram": _bars(row["histogram_counts"])} for row in spreads]
            print_columns(drawn, tables.SPREAD_LABELS | {"histogram": "histogram"}, 5)
        print()
    if rows[-1]["round"] > 1:
        print_paragraph(tables.LATER_ROUNDS)


class Printer(Progress):
    """Prints JSON lines as they come. For people it gathers up to `most` rows, and `close` shows them."""

    wants_results = True

    def __init__(self, as_json: bool, show: Callable[[Sequence[Row]], None] = print_fits, most: float = inf) -> None:
        self.as_json = as_json
        self.show = show
        self.most = most
        self.rows: list[Row] = []
        self.advance: Callable[[float], None] = lambda share: None

    def reached(self, share: float) -> None:
        self.advance(share)

    def say(self, sentence: str) -> None:
        say(cell(sentence))

    def expect(self, rows: int) -> None:
        if not self.as_json and len(self.rows) + rows > self.most:
            self.wants_results, self.rows = False, []

    def results(self, rows: Sequence[Row | Refusal]) -> None:
        if self.as_json:
            with unless_pipe_closes():
                print_json(refusal_row(row) if isinstance(row, Refusal) else row for row in rows)
        else:
            self.rows += [row for row in rows if not isinstance(row, Refusal)]

    def close(self, tally: Tally, summary: str) -> None:
        """Show what was gathered, and the closing summary."""
        with unless_pipe_closes():
            if self.rows:
                self.show(self.rows)
        for problem in tally.problems[:PROBLEMS_SHOWN]:
            say(cell(problem.located))
        if len(tally.problems) > PROBLEMS_SHOWN:
            say("There are more problems than are shown here: --json and the view `problems` list them all.")
        for remark in list(tally.remarks.values())[:PROBLEMS_SHOWN]:
            say(cell(remark))
        say(summary)
