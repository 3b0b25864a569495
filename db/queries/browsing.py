"""What the viewer's pages list. Each query stays quick however many curves are stored."""

from collections import Counter
from typing import Any, NamedTuple

import sqlalchemy as sa

from db.connection import TableRow
from db.queries.user_sql import Row, plain_row
from db.schema.tables import batches, devices, fits, measurements, models, rounds, sources, states, verdicts
from db.store.devices import IN_USE, plain_name

_D, _M, _V = devices.c, measurements.c, verdicts.c
_NEWEST = measurements.alias("newest")
_ATTENTION = sa.case({"fail": 0, "marginal": 1, "unknown": 2, "pass": 3}, value=_V.verdict, else_=4)
_RECENT_BATCHES = 2000  # among which the recent runs are looked for

DEVICE_ORDERS: dict[str, sa.ColumnElement[Any]] = {
    "verdict": _ATTENTION,
    "device": _D.name,
    "module_type": _D.module_type,
    "p_mp": states.c.p_mp,
    "deviation_percent": _V.deviation_percent,
    "findings": _V.findings,
    "measured_at": _NEWEST.c.measured_at,
}


class DeviceFilter(NamedTuple):
    search: str = ""  # a part of its name or of its module type's
    verdict: str = ""
    finding: str = ""  # a finding's name, or "any"
    lot: str = ""  # its module type however it is spelt, or the file or folder that stands in for one
    device_id: int | None = None


class Slice(NamedTuple):
    offset: int = 0
    limit: int | None = None


def _rows(connection: sa.Connection, select: sa.Select, part: Slice) -> list[Row]:
    return [plain_row(row) for row in connection.execute(select.offset(part.offset).limit(part.limit))]


def _count(connection: sa.Connection, select: sa.Select) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(select.subquery())) or 0


def _devices(wanted: DeviceFilter) -> sa.Select:
    """Those with a verdict, and those that have only a datasheet."""
    judged = (_V.verdict, _V.against, _V.reference_p_mp, _V.deviation_percent, _V.tolerance_percent, _V.findings)
    state = (states.c.p_mp, states.c.derived, states.c.measurement_id, _NEWEST.c.measured_at)
    joined = devices.outerjoin(verdicts, _V.device_id == _D.id).outerjoin(states, states.c.device_id == _D.id)
    joined = joined.outerjoin(_NEWEST, _NEWEST.c.id == states.c.measurement_id)
    select = sa.select(_D.id, _D.name.label("device"), _D.module_type, *judged, _V.lot, _V.message, *state)
    select = select.select_from(joined)
    if wanted.device_id is not None:
        return select.where(_D.id == wanted.device_id)
    select = select.where(_V.verdict.is_not(None) | sa.exists().where(_M.device_id == _D.id, IN_USE))
    if wanted.search:
        named = (column.icontains(wanted.search, autoescape=True) for column in (_D.name, _D.module_type))
        select = select.where(sa.or_(*named))
    if wanted.verdict:
        select = select.where(_V.verdict == wanted.verdict)
    if wanted.finding:
        select = select.where(_V.findings != "" if wanted.finding == "any" else _V.findings.contains(wanted.finding))
    if wanted.lot:
        of_type = plain_name(_D.module_type) == plain_name(sa.literal(wanted.lot))
        select = select.where(of_type | (_D.module_type.is_(None) & (_V.lot == wanted.lot)))
    return select


def count_devices(connection: sa.Connection, wanted: DeviceFilter) -> int:
    return _count(connection, _devices(wanted))


def list_devices(
    connection: sa.Connection, wanted: DeviceFilter, part: Slice, order: str = "verdict", descending: bool = False
) -> list[Row]:
    """Among equals, the weakest device comes first."""
    first = DEVICE_ORDERS[order].desc() if descending else DEVICE_ORDERS[order].asc()
    select = _devices(wanted).order_by(first.nulls_last(), _V.deviation_percent.asc().nulls_last(), _D.name)
    return _rows(connection, select, part)


def device_row(connection: sa.Connection, device_id: int) -> TableRow | None:
    return connection.execute(sa.select(devices).where(_D.id == device_id)).one_or_none()


def verdict_counts(connection: sa.Connection) -> Counter[str]:
    select = sa.select(_V.verdict, sa.func.count()).group_by(_V.verdict)
    return Counter({row[0]: row[1] for row in connection.execute(select)})


def count_derived_passes(connection: sa.Connection) -> int:
    """The devices that pass on a count or a condition that nobody stated."""
    select = sa.select(sa.func.count()).join_from(states, verdicts, states.c.device_id == _V.device_id)
    return connection.scalar(select.where(_V.verdict == "pass", states.c.derived != "")) or 0


def _lots() -> sa.Select:
    """Module types with devices or a datasheet, and the lots of devices that have no type.

    A type's spellings count as one, under its datasheet's.
    """
    fails = sa.case((_V.verdict == "fail", 1), else_=0)
    judged = sa.select(
        sa.func.coalesce(plain_name(_D.module_type), _V.lot).label("plain"),
        sa.func.coalesce(_D.module_type, _V.lot).label("spelt"),
        sa.literal(1).label("devices"),
        fails.label("failed"),
        _V.deviation_percent.label("deviation"),
    ).join_from(devices, verdicts, _V.device_id == _D.id)
    has_datasheet = sa.exists().where(_M.device_id == _D.id, _M.kind == "datasheet", IN_USE)
    no_devices = (sa.literal(0), sa.literal(0), sa.cast(sa.null(), sa.Double))
    rated = sa.select(plain_name(_D.name), _D.name, *no_devices).where(has_datasheet)
    both = sa.union_all(judged, rated).subquery().c
    counts = (sa.func.sum(both.devices).label("devices"), sa.func.sum(both.failed).label("failed"))
    datasheet_name = sa.func.min(sa.case((both.devices == 0, both.spelt)))
    lot = sa.func.coalesce(datasheet_name, sa.func.min(both.spelt)).label("lot")
    select = sa.select(lot, *counts, sa.func.avg(both.deviation).label("mean_percent")).where(both.spelt != "")
    return select.group_by(both.plain).order_by(counts[1].desc(), counts[0].desc(), lot)


def count_lots(connection: sa.Connection) -> int:
    return _count(connection, _lots())


def list_lots(connection: sa.Connection, part: Slice) -> list[Row]:
    return _rows(connection, _lots(), part)


def recent_runs(connection: sa.Connection, most: int) -> list[Row]:
    """Each with its time, its number of fits and its first file. The fits of one batch have consecutive ids."""
    of_batch = fits.c.batch_id == batches.c.id
    first, last = (sa.select(end(fits.c.id)).where(of_batch).scalar_subquery() for end in (sa.func.min, sa.func.max))
    select = sa.select(batches.c.flow_run_id, batches.c.stored_at, first, last).order_by(batches.c.id.desc())
    runs: dict[str, Row] = {}
    for run_id, stored_at, first_fit, last_fit in connection.execute(select.limit(_RECENT_BATCHES)):
        if run_id and (run_id in runs or len(runs) < most):
            run = runs.setdefault(run_id, {"flow_run_id": run_id, "stored_at": stored_at, "fits": 0, "first_fit": 0})
            if first_fit:
                run["fits"] += last_fit - first_fit + 1
                run["first_fit"] = first_fit
    source_of_fit = sa.select(sources.c.path).select_from(fits.join(measurements).join(sources))
    for run in runs.values():
        run["source"] = connection.scalar(source_of_fit.where(fits.c.id == run.pop("first_fit")))
    return list(runs.values())


def _problems() -> sa.Select:
    """A failure that both models share counts once."""
    names = ("source", "record", "device", "status", "message", "fit_id", "noticed_at", "flow_run_id")
    view = sa.table("problems", *map(sa.column, names)).c
    shared = (view.source, view.record, view.device, view.status, view.message)
    newest = [sa.func.max(view[name]).label(name) for name in ("fit_id", "noticed_at", "flow_run_id")]
    return sa.select(*shared, *newest).group_by(*shared)


def count_problems(connection: sa.Connection) -> int:
    return _count(connection, _problems())


def list_problems(connection: sa.Connection, part: Slice) -> list[Row]:
    """The newest first, each with the `measurement_id` of a fit that failed."""
    problems = _problems().subquery()
    select = sa.select(problems, fits.c.measurement_id).outerjoin(fits, fits.c.id == problems.c.fit_id)
    order = (problems.c.noticed_at.desc(), problems.c.source, problems.c.record, problems.c.message)
    return _rows(connection, select.order_by(*order), part)


def count_measurements(connection: sa.Connection, device_id: int) -> int:
    return connection.scalar(sa.select(sa.func.count()).where(_M.device_id == device_id, ~_M.superseded)) or 0


def _measurements() -> sa.Select:
    facts = (_M.kind, _M.measured_at, _M.irradiance, _M.temperature, _M.record, _M.excluded, _M.superseded)
    return sa.select(_M.id.label("measurement_id"), _M.device_id, *facts, sources.c.path.label("source")).join(sources)


def list_measurements(connection: sa.Connection, device_id: int, part: Slice) -> list[Row]:
    """The newest first."""
    select = _measurements().where(_M.device_id == device_id, ~_M.superseded)
    return _rows(connection, select.order_by(_M.measured_at.desc().nulls_last(), _M.id.desc()), part)


def measurement(connection: sa.Connection, measurement_id: int) -> Row | None:
    """With its device's name, and the lines above its file's table."""
    select = _measurements().add_columns(sources.c.header, _D.name.label("device")).join(devices)
    return next(iter(_rows(connection, select.where(_M.id == measurement_id), Slice())), None)


def spread_over_time(connection: sa.Connection, device_id: int, most: int) -> list[int]:
    """Some of a device's curves and key points: the first, the last and others evenly between, the bright ones."""
    select = sa.select(_M.id, _M.irradiance).where(
        _M.device_id == device_id, _M.kind.in_(("curve", "key_points")), IN_USE
    )
    rows = connection.execute(select.order_by(_M.measured_at.asc().nulls_first(), _M.id)).all()
    brightest = max((row.irradiance or 0 for row in rows), default=0)
    ids = [row.id for row in rows if len(rows) <= most or (row.irradiance or brightest) >= brightest / 2]
    if len(ids) <= most:
        return ids
    return [ids[round(place * (len(ids) - 1) / (most - 1))] for place in range(most)]


def ensembles_of(connection: sa.Connection, measurement_id: int) -> list[int]:
    select = sa.select(rounds.c.ensemble_id).where(rounds.c.measurement_id == measurement_id).distinct()
    return sorted(connection.scalars(select))


def has_model(connection: sa.Connection, device_id: int) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(models.c.device_id == device_id))))
