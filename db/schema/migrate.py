"""Bringing a database to this version's format."""

from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from db.schema.tables import metadata
from db.schema.views import create_views, drop_views

if TYPE_CHECKING:
    from alembic.config import Config

_SCRIPTS = Path(__file__).parents[1] / "migrations"
# The scripts in migrations/versions, oldest first. With this list, a database that is up to date needs no Alembic.
REVISIONS = ("0001", "0002")
_ALWAYS_THERE = ("fits", "measurements", "batches")  # in every format, so that an older pvchar knows a newer one


def revision_of(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def belongs_to_another(connection: sa.Connection, revision: str | None) -> bool:
    """Whether the database has another application's migrations, or its tables under names that pvchar needs."""
    present = set(sa.inspect(connection).get_table_names())
    if revision is None:
        return not present.isdisjoint(metadata.tables)
    return not present.issuperset(_ALWAYS_THERE)


def configuration(connection: sa.Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    return config


def upgrade(connection: sa.Connection) -> None:
    """Run the missing migrations. The caller holds the writers' lock, so they run once."""
    from alembic import command

    revision = revision_of(connection)
    if revision == REVISIONS[-1]:
        return
    if revision is not None:
        drop_views(connection)
    command.upgrade(configuration(connection), "head")
    create_views(connection)
