"""The databases that releases saved."""

import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

import db
from db.schema import migrate

SAVED = sorted(Path(__file__).with_name("saved").glob("*.sql"))


def format_of(saved):
    return saved.stem.partition("-")[0]


def restore(saved, address):
    """Load an SQLite dump into a database of its own format, on either system."""
    from alembic import command

    with closing(sqlite3.connect(":memory:")) as source, db.Database(address) as database:
        source.executescript(saved.read_text("utf-8"))
        if database.path:
            with closing(sqlite3.connect(database.path)) as target:
                source.backup(target)
            return
        with database.writing() as connection:
            command.upgrade(migrate.configuration(connection), format_of(saved))
            for view in source.execute("SELECT sql FROM sqlite_master WHERE type = 'view'"):
                connection.exec_driver_sql(view[0])
            tables = sa.MetaData()
            tables.reflect(connection)
            for table in (table for table in tables.sorted_tables if table.name != "alembic_version"):
                rows = source.execute(f"SELECT {', '.join(table.columns.keys())} FROM {table.name}")
                with connection.connection.cursor().copy(f"COPY {table.name} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
