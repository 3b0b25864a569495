"""The counts and the selections that a report is made from. `devices` is a list of names, or empty for all."""

from collections import Counter
from collections.abc import Sequence

import sqlalchemy as sa

from db.queries.user_sql import Row, plain_row
from pvcore.results.flags import stored_warnings


def _rows(connection: sa.Connection, sql: str, devices: Sequence[str], **values: object) -> list[Row]:
    """`sql` has {chosen} where the condition on the column `device` goes."""
    statement = sa.text(sql.format(chosen="device IN :devices" if devices else "1 = 1"))
    if devices:
        statement = statement.bindparams(sa.bindparam("devices", list(devices), expanding=True))
    return [plain_row(row) for row in connection.execute(statement, values)]


def verdicts(connection: sa.Connection, devices: Sequence[str]) -> tuple[Counter[str], list[Row]]:
    """How many of the latest results have each status; and for each warning, how many have it, with an example."""
    sql = """SELECT status, flags, COUNT(*) AS fits, MAX(fit_id) AS example FROM latest_results
        WHERE {chosen} GROUP BY 1, 2"""
    statuses: Counter[str] = Counter()
    counts: Counter[str] = Counter()
    examples: dict[str, int] = {}
    for row in sorted(_rows(connection, sql, devices), key=lambda row: row["flags"].count(",")):
        statuses[row["status"]] += row["fits"]
        for flag in stored_warnings(row["status"], row["flags"]):
            counts[flag] += row["fits"]
            examples.setdefault(flag, row["example"])
    sql = "SELECT device, record, message FROM results WHERE fit_id = :fit"
    return statuses, [
        {"flag": flag, "fits": count} | _rows(connection, sql, (), fit=examples[flag])[0]
        for flag, count in counts.most_common()
    ]


def problems(connection: sa.Connection, devices: Sequence[str], most: int) -> tuple[int, list[Row]]:
    """Their number, and the newest. A failure that both models share counts once."""
    distinct = """SELECT source, record, status, message, MAX(noticed_at) AS noticed_at FROM problems
        WHERE {chosen} GROUP BY 1, 2, 3, 4"""
    count = _rows(connection, f"SELECT COUNT(*) AS count FROM ({distinct}) AS p", devices)[0]["count"]
    return count, _rows(
        connection, f"{distinct} ORDER BY 3 DESC, 5 DESC, 1, 2 LIMIT :most", devices, most=most
    ) if count else []


def newest_measurement(connection: sa.Connection, device: str) -> int | None:
    """The device's last measurement, and if it has any that are `ok`, the last of those."""
    sql = """SELECT measurement_id FROM device_history WHERE {chosen}
        ORDER BY status = 'ok' DESC, measured_at DESC NULLS LAST, measurement_id DESC LIMIT 1"""
    return next((row["measurement_id"] for row in _rows(connection, sql, [device])), None)


def compared_measurements(connection: sa.Connection, devices: Sequence[str]) -> list[int]:
    """Those that have stochastic runs, the newest first."""
    sql = """SELECT measurement_id FROM (SELECT f.measurement_id, f.id, d.name AS device FROM fits f
            JOIN settings s ON s.id = f.settings_id JOIN measurements m ON m.id = f.measurement_id
            JOIN devices d ON d.id = m.device_id
            WHERE f.trace IS NOT NULL AND NOT s.ensemble AND NOT m.superseded AND NOT m.excluded) AS runs
        WHERE {chosen} GROUP BY measurement_id HAVING COUNT(*) > 1 ORDER BY MAX(id) DESC"""
    return [row["measurement_id"] for row in _rows(connection, sql, devices)]


def ensembles(connection: sa.Connection, devices: Sequence[str]) -> list[int]:
    sql = "SELECT DISTINCT ensemble_id FROM ensemble_rounds WHERE {chosen} ORDER BY 1 DESC"
    return [row["ensemble_id"] for row in _rows(connection, sql, devices)]
