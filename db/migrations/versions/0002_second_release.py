"""The tables of release 0.2.0."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _give_refusals_a_code() -> None:
    op.add_column("refusals", sa.Column("code", sa.Text, nullable=False, server_default="input"))
    op.execute("UPDATE refusals SET code = 'declined' WHERE message LIKE '% cannot fit a %'")


def _count_the_modules_of_strings() -> None:
    op.add_column("measurements", sa.Column("modules_in_series", sa.Integer))
    op.add_column("measurements", sa.Column("strings_in_parallel", sa.Integer))


def _describe_groups_of_cells_and_current_densities() -> None:
    groups = ("weak_share", "weak_current", "weak_shunt", "middle_share", "middle_current", "middle_shunt")
    for name in (*groups, "mismatch_loss", "bypass_voltage", "j01", "j02"):
        op.add_column("fits", sa.Column(name, sa.Double))


def _describe_modelled_modules() -> None:
    op.add_column("models", sa.Column("manufacturer", sa.Text))
    for name in ("length", "width"):
        op.add_column("models", sa.Column(name, sa.Double))
    for name in ("cells_in_parallel", "bypass_diodes"):
        op.add_column("models", sa.Column(name, sa.Integer))
    for name in ("bifaciality", "noct", "tolerance_low", "tolerance_high"):
        op.add_column("models", sa.Column(name, sa.Double))
    for name in ("rated_p_mp", "rated_beta_voc", "rated_gamma_pmp"):
        op.add_column("models", sa.Column(name, sa.Double))


def _follow_files() -> None:
    op.add_column("scans", sa.Column("checkpoint", sa.Text))
    op.create_table(
        "attempts",
        sa.Column("path", sa.Text, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("flow_run_id", sa.Text),
        sa.PrimaryKeyConstraint("path", name="pk_attempts"),
    )
    op.create_table(
        "copies",
        sa.Column("source_id", ID, nullable=False),
        sa.Column("path", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["source_id"], ["sources.id"], name="fk_copies_source_id"),
        sa.PrimaryKeyConstraint("source_id", "path", name="pk_copies"),
    )
    op.create_index("ix_copies_path", "copies", ["path"])
    op.create_table(
        "removals",
        sa.Column("measurement_id", ID, nullable=False),
        sa.Column("with_device", sa.Boolean, nullable=False),
        sa.ForeignKeyConstraint(["measurement_id"], ["measurements.id"], name="fk_removals_measurement_id"),
        sa.PrimaryKeyConstraint("measurement_id", name="pk_removals"),
    )
    op.create_index("ix_sources_sha256", "sources", ["sha256"])


def _keep_ratings_and_derived_conditions() -> None:
    for name, kind in (("rated_p_mp", sa.Double()), ("power_class", sa.Text()), ("rear_p_mp", sa.Double())):
        op.add_column("measurements", sa.Column(name, kind))
    for name in ("irradiance", "temperature", "modules_in_series", "strings_in_parallel"):
        op.add_column("at_stc", sa.Column(name, sa.Double))
    op.add_column("at_stc", sa.Column("derived", sa.Text))


def _keep_states_and_verdicts() -> None:
    whole = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    points = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
    spans = ("rough_light", "rough_warming")
    numbers = ["time", "measurements", *points, "fill_factor", "resistance_series", "resistance_shunt"]
    numbers += ["listed_p_mp", "modules_in_series", "stepped", "from_curve", "rough", *spans]
    numbers += [f"first_{name}" for name in ("time", *spans, *points)]
    numbers += [f"rated_{name}" for name in (*points, "tolerance")]
    op.create_table(
        "states",
        sa.Column("device_id", whole, nullable=False, autoincrement=False),
        sa.Column("measurement_id", whole),
        *(sa.Column(name, sa.Double) for name in numbers),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("derived", "message")),
        sa.PrimaryKeyConstraint("device_id", name="pk_states"),
    )
    op.create_table(
        "verdicts",
        sa.Column("device_id", whole, nullable=False, autoincrement=False),
        sa.Column("verdict", sa.Text, nullable=False),
        sa.Column("against", sa.Text),
        *(sa.Column(name, sa.Double) for name in ("reference_p_mp", "deviation_percent", "tolerance_percent")),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("findings", "losses", "message", "lot")),
        sa.Column("told", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("device_id", name="pk_verdicts"),
    )
    op.create_index("ix_verdicts_verdict", "verdicts", ["verdict", "deviation_percent"])
    op.create_table(
        "tolerances",
        sa.Column("module_type", sa.Text, nullable=False),
        sa.Column("percent", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("module_type", name="pk_tolerances"),
    )
    # Judging takes the numerical code, so it waits for the next command. Until then the view says so.
    op.execute("UPDATE devices SET changes = changes + 1")
    measured = "FROM measurements WHERE kind <> 'datasheet' AND NOT superseded AND NOT excluded"
    op.execute(f"INSERT INTO states (device_id, derived, message) SELECT DISTINCT device_id, '', '' {measured}")
    op.execute(
        "INSERT INTO verdicts (device_id, verdict, findings, losses, message, lot, told) "
        "SELECT device_id, 'unknown', '', '{}', 'It has not been judged yet: run pvchar check.', '', FALSE FROM states"
    )


def _index_what_the_viewer_lists() -> None:
    failed = sa.text("status = 'failed'")
    op.create_index("ix_fits_batch_id", "fits", ["batch_id", "id"])
    op.create_index("ix_fits_failed", "fits", ["measurement_id"], sqlite_where=failed, postgresql_where=failed)


def upgrade() -> None:
    _index_what_the_viewer_lists()
    _follow_files()
    _describe_modelled_modules()
    _describe_groups_of_cells_and_current_densities()
    _count_the_modules_of_strings()
    _give_refusals_a_code()
    _keep_ratings_and_derived_conditions()
    _keep_states_and_verdicts()
