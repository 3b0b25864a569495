"""The tables. People query the views instead, so these may change, each time with a migration."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Boolean, Column, Double, ForeignKey, Index, LargeBinary, Table, Text

from pvcore.results import KEY_POINTS, NUMBERS, ModuleModel, Spread
from pvcore.results.state import STATE_NUMBERS, STATE_TEXTS

Id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")  # only INTEGER is SQLite's row id
STC_VALUES = (*KEY_POINTS, "photocurrent", "saturation_current", "n_ns_vth", "resistance_series", "resistance_shunt")
DERIVABLE = ("irradiance", "temperature", "modules_in_series", "strings_in_parallel")
MODEL_FIELDS = tuple(ModuleModel.__dataclass_fields__)
# Those that only the exports use. They stand last in the table and in its view.
MODEL_DESCRIPTION = MODEL_FIELDS[MODEL_FIELDS.index("manufacturer") :]
MODEL_CORE = MODEL_FIELDS[: -len(MODEL_DESCRIPTION)]


def time_text(moment: datetime | None) -> str | None:
    """A time as SQLite keeps it and PostgreSQL reads it. The text sorts in the order of time."""
    return str(moment.astimezone(UTC)) if moment else None


class UtcTime(sa.TypeDecorator[datetime]):
    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> Any:
        return Text() if dialect.name == "sqlite" else sa.DateTime(timezone=True)

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> Any:
        return time_text(value) if dialect.name == "sqlite" else value

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> datetime | None:
        return datetime.fromisoformat(value) if isinstance(value, str) else value and value.astimezone(UTC)


def _id() -> Column[int]:
    """Writers take turns, and number their rows themselves. That lets them insert in bulk."""
    return Column("id", Id, primary_key=True, autoincrement=False)


def _link(name: str, table: str, nullable: bool = False, **options: Any) -> Column[int]:
    return Column(name, Id, ForeignKey(f"{table}.id"), nullable=nullable, **options)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


metadata = sa.MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)

batches = Table(  # one for each transaction that stored something
    "batches",
    metadata,
    _id(),
    Column("flow_run_id", Text),
    _required("version", Text),
    _required("stored_at", UtcTime),
)
devices = Table(
    "devices",
    metadata,
    _id(),
    _required("name", Text, unique=True),
    Column("module_type", Text, index=True),  # the name of the device whose datasheet it shares
    Column("stated_type", Text),  # what the last ingest said, so that saying it again undoes no correction
    _required("changes", sa.Integer, index=True),  # since its values at STC were last brought up to date
)
former_names = Table(
    "former_names",
    metadata,
    Column("name", Text, primary_key=True),
    _link("device_id", "devices"),
)
sources = Table(
    "sources",
    metadata,
    _id(),
    _required("path", Text, index=True),
    _required("sha256", Text, index=True),
    _required("header", Text),
)
scans = Table(  # each inbox file as it was when last read to its end
    "scans",
    metadata,
    Column("path", Text, primary_key=True),
    _required("size", sa.BigInteger),
    _required("modified", sa.BigInteger),
    _required("settings", Text),
    Column("checkpoint", Text),  # from where the reading of a log can go on
)
attempts = Table(  # inbox files that a scan has begun and not ended
    "attempts",
    metadata,
    Column("path", Text, primary_key=True),
    _required("tries", sa.Integer),
    Column("flow_run_id", Text),  # of the last try, while it is not known how that ended
)
copies = Table(  # other files in which some of a source's measurements have arrived too
    "copies",
    metadata,
    _link("source_id", "sources", primary_key=True),
    Column("path", Text, primary_key=True, index=True),
)
refusals = Table(
    "refusals",
    metadata,
    _id(),
    _required("path", Text, index=True),
    _required("record", Text),
    _required("message", Text),
    _link("batch_id", "batches"),
    _required("code", Text, server_default="input"),  # a `RefusalCode`
)
measurements = Table(
    "measurements",
    metadata,
    _id(),
    _required("identity", LargeBinary, unique=True),
    _required("origin", sa.BigInteger, index=True),
    _link("source_id", "sources", index=True),
    _required("record", Text),
    _required("kind", Text),
    _link("device_id", "devices"),
    _required("named_by_file", Boolean),
    Column("measured_at", UtcTime),
    Column("irradiance", Double),
    Column("temperature", Double),
    Column("cells_in_series", sa.Integer),
    Column("area", Double),
    _required("superseded", Boolean),
    _required("excluded", Boolean),
    Column("details", Text),  # JSON: the reader's notes, and the facts that only this kind has
    Column("modules_in_series", sa.Integer),
    Column("strings_in_parallel", sa.Integer),
    Column("rated_p_mp", Double),  # these three repeat what is in `details`, for the views
    Column("power_class", Text),
    Column("rear_p_mp", Double),
    Index("ix_measurements_device_id", "device_id", "kind"),
)
removals = Table(  # the measurements that `pvchar remove` has hidden
    "removals",
    metadata,
    _link("measurement_id", "measurements", primary_key=True),
    _required("with_device", Boolean),  # as opposed to with a file or a run
)
points = Table(
    "points",
    metadata,
    _link("measurement_id", "measurements", primary_key=True),
    _required("packed", LargeBinary),  # little-endian doubles, in the order of `Measurement.values`
)
settings = Table(
    "settings",
    metadata,
    _id(),
    _required("text", Text, unique=True),
    _required("model", Text),
    _required("method", Text),
    _required("objective", Text),
    _required("problem", Text),  # equal where two settings seek the same optimum
    _required("ensemble", Boolean),
)
_FAILED = sa.text("status = 'failed'")
fits = Table(
    "fits",
    metadata,
    _id(),
    _link("measurement_id", "measurements"),
    _link("settings_id", "settings"),
    _required("seed", sa.BigInteger),
    _required("pool", sa.BigInteger),  # a hash of a pooled fit's measurements, else 0
    _link("batch_id", "batches"),
    _required("latest", Boolean),  # it is in `latest_results`
    _required("principal", Boolean),  # it stands for its measurement in `device_history`
    _required("evaluations", sa.BigInteger),
    _required("seconds", Double),
    _required("status", Text),
    _required("flags", Text),
    _required("message", Text),
    *(Column(name, Double) for name in NUMBERS),
    Column("left_out", Text),  # JSON: the index of each point that was not fitted, and why
    Column("trace", LargeBinary),
    sa.UniqueConstraint("measurement_id", "settings_id", "seed", "pool"),
    Index("ix_fits_batch_id", "batch_id", "id"),
    Index("ix_fits_failed", "measurement_id", sqlite_where=_FAILED, postgresql_where=_FAILED),  # for `problems`
)
pooled_measurements = Table(
    "pooled_measurements",
    metadata,
    _link("fit_id", "fits", primary_key=True),
    _link("measurement_id", "measurements", primary_key=True, index=True),
)
_MODEL_COUNTS = ("cells_in_series", "conditions", "cells_in_parallel", "bypass_diodes")
_MODEL_TYPES = dict.fromkeys(("basis", "technology", "message", "manufacturer"), Text)
_MODEL_TYPES |= dict.fromkeys(_MODEL_COUNTS, sa.Integer)  # type: ignore[arg-type]
models = Table(
    "models",
    metadata,
    _id(),
    _link("device_id", "devices", index=True),
    _link("fit_id", "fits", nullable=True),  # a model from curves has none
    _required("inputs", sa.BigInteger),  # a hash of its measurements
    _link("batch_id", "batches"),
    *(Column(name, _MODEL_TYPES.get(name, Double)) for name in MODEL_CORE if name.islower()),
    # PostgreSQL folds unquoted names to lower case, so `SELECT R_s` finds only a column named r_s.
    *(Column(name.lower(), Double) for name in MODEL_CORE if not name.islower()),
    *(Column(name, _MODEL_TYPES.get(name, Double)) for name in MODEL_DESCRIPTION),
)
model_measurements = Table(
    "model_measurements",
    metadata,
    _link("model_id", "models", primary_key=True),
    _link("measurement_id", "measurements", primary_key=True),
)
at_stc = Table(  # derived, and made again whenever its basis changes
    "at_stc",
    metadata,
    _link("fit_id", "fits", primary_key=True),
    _required("basis", Text),
    Column("method", Text),
    _required("message", Text),
    *(Column(name, Double) for name in (*STC_VALUES, *DERIVABLE)),
    Column("derived", Text),  # which of DERIVABLE nobody stated; null in a row of release 0.1.0
)
# These two are derived too. They have no foreign keys, so that they never stand in the way of a correction.
states = Table(
    "states",
    metadata,
    Column("device_id", Id, primary_key=True, autoincrement=False),
    *(Column(name, Id if name == "measurement_id" else Double) for name in STATE_NUMBERS),
    *(_required(name, Text) for name in STATE_TEXTS),
)
verdicts = Table(
    "verdicts",
    metadata,
    Column("device_id", Id, primary_key=True, autoincrement=False),
    _required("verdict", Text),
    Column("against", Text),
    Column("reference_p_mp", Double),
    Column("deviation_percent", Double),
    Column("tolerance_percent", Double),
    _required("findings", Text),
    _required("losses", Text),  # JSON: each finding's watts
    _required("message", Text),
    _required("lot", Text),
    _required("told", Boolean),  # whether a flow has reported that it fails
    Index("ix_verdicts_verdict", "verdict", "deviation_percent"),
)
tolerances = Table(  # as the settings file last gave them
    "tolerances",
    metadata,
    Column("module_type", Text, primary_key=True),
    _required("percent", Double),
)
rounds = Table(
    "rounds",
    metadata,
    _id(),
    _required("ensemble_id", Id),  # the id of its first round
    _required("number", sa.Integer),
    _link("measurement_id", "measurements"),
    _link("settings_id", "settings"),
    Column("mean_area_error", Double),
    _required("message", Text),
    sa.UniqueConstraint("measurement_id", "settings_id"),
)
members = Table(
    "members",
    metadata,
    _link("fit_id", "fits", primary_key=True),
    _link("round_id", "rounds", index=True),
    _required("subset", sa.Integer),
    Column("subset_quality", Double),
    Column("quality", Double),
    _required("accepted", Boolean),
)
spreads = Table(
    "spreads",
    metadata,
    _link("round_id", "rounds", primary_key=True),
    Column("parameter", Text, primary_key=True),
    *(Column(name, Text if name.startswith("histogram") else Double) for name in Spread._fields[1:]),
)
