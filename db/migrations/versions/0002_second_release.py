"""The tables of release 0.2.0."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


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
        sa.PrimaryKeyConstraint("path", name="pk_attempts"),
    )
    op.create_index("ix_sources_sha256", "sources", ["sha256"])


def upgrade() -> None:
    _follow_files()
    _describe_modelled_modules()
    _describe_groups_of_cells_and_current_densities()
    _count_the_modules_of_strings()
    _give_refusals_a_code()
