"""The counts and the selections that a report is made from."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from db.queries.user_sql import Row, plain_row
from pvcore.results.flags import stored_warnings


class Chosen(NamedTuple):
    """Some devices, and all those of some module types, which may be too many to name in a query. Or else all."""

    devices: Sequence[str] = ()
    module_types: Sequence[str] = ()


EVERY_DEVICE = Chosen()
_IS_CHOSEN = "device IN (SELECT name FROM devices WHERE name IN :devices OR module_type IN :module_types)"


def _rows(connection: sa.Connection, sql: str, chosen: Chosen, **values: object) -> list[Row]:
    """`sql` has {chosen} where the condition on the column `device` goes."""
    if not any(chosen):
        statement = sa.text(sql.format(chosen="1 = 1"))
    else:
        lists = [sa.bindparam(key, list(names), sa.Text, expanding=True) for key, names in chosen._asdict().items()]
        statement = sa.text(sql.format(chosen=_IS_CHOSEN)).bindparams(*lists)
    return [plain_row(row) for row in connection.execute(statement, values)]


def statuses_and_warnings(connection: sa.Connection, chosen: Chosen) -> tuple[Counter[str], list[Row]]:
    """How many of the latest results have each status; and for each warning, how many have it, with an example."""
    sql = """SELECT status, flags, COUNT(*) AS fits, MAX(fit_id) AS example FROM latest_results
        WHERE {chosen} GROUP BY 1, 2"""
    statuses: Counter[str] = Counter()
    counts: Counter[str] = Counter()
    examples: dict[str, int] = {}
    for row in sorted(_rows(connection, sql, chosen), key=lambda row: row["flags"].count(",")):
        statuses[row["status"]] += row["fits"]
        for flag in stored_warnings(row["status"], row["flags"]):
            counts[flag] += row["fits"]
            examples.setdefault(flag, row["example"])
    sql = "SELECT device, record, message FROM results WHERE fit_id = :fit"
    warnings = []
    for flag, count in counts.most_common():
        (example,) = _rows(connection, sql, EVERY_DEVICE, fit=examples[flag])
        warnings.append({"flag": flag, "fits": count} | example)
    return statuses, warnings


def problems(connection: sa.Connection, chosen: Chosen, most: int) -> tuple[int, list[Row]]:
    """Their number, and the newest. A failure that both models share counts once."""
    distinct = """SELECT source, record, status, message, MAX(noticed_at) AS noticed_at FROM problems
        WHERE {chosen} GROUP BY 1, 2, 3, 4"""
    count = _rows(connection, f"SELECT COUNT(*) AS count FROM ({distinct}) AS p", chosen)[0]["count"]
    if not count:
        return 0, []
    newest = f"{distinct} ORDER BY status DESC, noticed_at DESC, source, record LIMIT :most"
    return count, _rows(connection, newest, chosen, most=most)


def newest_measurement(connection: sa.Connection, device: str) -> int | None:
    """The device's last measurement, and if it has any that are `ok`, the last of those."""
    sql = """SELECT measurement_id FROM device_history WHERE device = :device
        ORDER BY status = 'ok' DESC, measured_at DESC NULLS LAST, measurement_id DESC LIMIT 1"""
    return connection.scalar(sa.text(sql), {"device": device})


def compared_measurements(connection: sa.Connection, chosen: Chosen) -> list[int]:
    """Those that have stochastic runs, the newest first."""
    sql = """SELECT measurement_id FROM (SELECT f.measurement_id, f.id, d.name AS device FROM fits f
            JOIN settings s ON s.id = f.settings_id JOIN measurements m ON m.id = f.measurement_id
            JOIN devices d ON d.id = m.device_id
            WHERE f.trace IS NOT NULL AND NOT s.ensemble AND NOT m.superseded AND NOT m.excluded) AS runs
        WHERE {chosen} GROUP BY measurement_id HAVING COUNT(*) > 1 ORDER BY MAX(id) DESC"""
    return [row["measurement_id"] for row in _rows(connection, sql, chosen)]


def ensembles(connection: sa.Connection, chosen: Chosen) -> list[int]:
    sql = "SELECT DISTINCT ensemble_id FROM ensemble_rounds WHERE {chosen} ORDER BY 1 DESC"
    return [row["ensemble_id"] for row in _rows(connection, sql, chosen)]
