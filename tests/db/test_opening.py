import sqlite3
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from alembic.script import ScriptDirectory

import db
from db.schema import migrate
from db.schema.tables import metadata
from db.schema.views import VIEWS, create_views, drop_views
from pvcore import UsageError
from tests.curves import outdoor
from tests.db.restoring import SAVED, format_of, restore
from tests.processes import free_port, start


def test_the_migrations_make_the_tables_that_the_code_uses(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts={"compare_type": False}), metadata) == []
        scripts = ScriptDirectory.from_config(migrate.configuration(connection)).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == migrate.REVISIONS


def test_both_databases_have_the_same_views(tmp_path, postgres):
    def columns(address):
        with db.connect(address, create=True) as database:
            return {view: list(db.query(database, f"SELECT * FROM {view}")) for view in VIEWS}

    on_sqlite = columns(tmp_path / "a.db")
    assert on_sqlite == columns(postgres.new_database())
    assert {"I_L_ref", "R_sh_0", "EgRef"} <= set(on_sqlite["module_models"])


def test_reading_makes_no_database_and_says_where_it_looked(address, tmp_path):
    for _ in range(2):
        with pytest.raises(db.DatabaseError, match=r"no pvchar database at .*test"):
            db.connect(address)
    assert not list(tmp_path.iterdir())


def test_a_newer_database_is_refused_untouched(address, database, store):
    store(outdoor(1))
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    database.close()
    before = database.path and database.path.read_bytes()
    with pytest.raises(db.DatabaseError, match="newer pvchar"):
        db.connect(address, create=True)
    assert before == (database.path and database.path.read_bytes())
    assert db.query(database, "SELECT version_num FROM alembic_version").version_num.tolist() == ["9999"]


def test_processes_that_start_together_migrate_once(address):
    code = "import sys, db, alembic.command; print(flush=True); sys.stdin.read(); db.connect(sys.argv[1], create=True)"
    processes = [start("-c", code, address, program=sys.executable, stdin=-1, stdout=-1) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    assert [(process.stderr.read(), process.wait()) for process in processes] == [("", 0)] * 3
    with db.connect(address) as database:
        assert len(db.query(database, "SELECT * FROM alembic_version")) == 1


def test_every_format_has_a_saved_database():
    assert {format_of(path) for path in SAVED} == set(migrate.REVISIONS)


@pytest.mark.parametrize("saved", SAVED, ids=lambda path: path.stem)
def test_a_saved_database_opens_whole(saved, address):
    """Every row of every view that it had is still there, with the same values."""
    restore(saved, address)
    with closing(sqlite3.connect(":memory:")) as old, db.connect(address) as database:
        old.executescript(saved.read_text("utf-8"))
        for (view,) in old.execute("SELECT name FROM sqlite_master WHERE type = 'view'").fetchall():
            cursor = old.execute(f"SELECT * FROM {view}")
            before, now = cursor.fetchall(), db.query(database, f"SELECT * FROM {view}")
            assert len(now) == len(before) > 0, view
            for (name, *_), values in zip(cursor.description, zip(*before, strict=True), strict=True):
                known = sorted(value for value in values if value is not None)
                found = sorted(now[name].dropna().map(str) if name.endswith("_at") else now[name].dropna())
                numbers = known and isinstance(known[0], float)
                assert found == (pytest.approx(known, rel=1e-6) if numbers else known), (view, name)
        assert len(db.points(database, 1)) > 0


def test_a_refusal_of_0_1_0_gets_its_code(address):
    restore(SAVED[0].with_name("0001-models.sql"), address)
    with db.connect(address) as database:
        codes = db.query(database, "SELECT path, code FROM refusals ORDER BY path").to_numpy().tolist()
    assert codes == [["/inbox/empty.csv", "input"], ["/inbox/matrix.csv", "declined"]]


def test_a_batch_migration_works_on_filled_tables_and_keeps_the_keys(database, store, column):
    store(outdoor(2))
    with database.migrating() as connection:
        drop_views(connection)
        with Operations(MigrationContext.configure(connection)).batch_alter_table("measurements") as table:
            table.alter_column("record", nullable=True)
        create_views(connection)
    assert column("SELECT COUNT(*) FROM results") == [4]
    for transaction in (database.migrating, database.writing):
        with pytest.raises(db.DatabaseError, match=r"(?i)foreign key|missing one"), transaction() as connection:
            connection.exec_driver_sql("DELETE FROM measurements")
    assert column("SELECT COUNT(*) FROM results") == [4]


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM fits",
        "DROP VIEW results",
        "CREATE TABLE mine AS SELECT 1 AS one",
        "SELECT 1; DELETE FROM fits",
        "COMMIT; DELETE FROM fits",
        "WITH gone AS (DELETE FROM fits RETURNING id) SELECT * FROM gone",
        "EXPLAIN SELECT 1; COMMIT; DELETE FROM fits",
        "PRAGMA user_version = 5",
        "ATTACH '{folder}/other.db' AS other",
        "VACUUM INTO '{folder}/other.db'",
    ],
)
def test_a_query_cannot_write(database, store, column, statement, tmp_path):
    store(outdoor(1))
    with pytest.raises(UsageError, match="read-only"):
        db.query(database, statement.format(folder=tmp_path))
    assert column("SELECT COUNT(*) FROM results") == [2]
    assert not (tmp_path / "other.db").exists()


def test_the_database_itself_refuses_a_write_while_reading(database):
    with pytest.raises(db.DatabaseError, match=r"read-?only"), database.reading() as connection:
        connection.exec_driver_sql("DELETE FROM fits")


def test_a_query_may_hold_percent_signs_and_colons(column):
    assert column("SELECT 'a%s :b ?' WHERE 'abc' LIKE 'a%';") == ["a%s :b ?"]


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://pvchar:{secret}@127.0.0.1:{open}/postgres",
        "postgresql://pvchar:{secret}@127.0.0.1:{closed}/postgres",
        "postgresql://pvchar@127.0.0.1:{closed}/postgres?password={secret}",
        "postgresql://pvchar:x@{secret}@127.0.0.1:{closed}/postgres",
        "postgresql://pvchar:{secret}@127.0.0.1:port/postgres",
        "mysql://pvchar:{secret}@127.0.0.1:{closed}/postgres",
    ],
)
def test_no_error_shows_the_password(form, postgres):
    with pytest.raises((db.DatabaseError, UsageError)) as caught:
        db.connect(form.format(secret="s3cret", open=postgres.port, closed=free_port()))
    assert "s3cret" not in str(caught.value) and caught.value.__cause__ is None


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("voltage,current\n" * 100)
    with pytest.raises(db.DatabaseError, match="not a database"):
        db.connect(path, create=True)
    assert path.read_text() == "voltage,current\n" * 100
