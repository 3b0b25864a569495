"""Databases that other clients use, lock or own."""

import os
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest

import db
import pvcore
from db.queries.user_sql import run_query
from db.store import fits
from tests.curves import outdoor


def other_client(address):
    return closing(psycopg.connect(address) if "://" in address else sqlite3.connect(address, isolation_level=None))


def test_a_lock_is_announced_and_given_up_on(address, database):
    said = []
    with other_client(address) as rival, db.connect(address, lock_timeout=1) as impatient:
        impatient.on_wait = said.append
        rival.execute("LOCK TABLE fits" if "://" in address else "BEGIN IMMEDIATE")
        with (
            pytest.raises(db.DatabaseError, match="locked for 1 s: end that client"),
            impatient.writing() as connection,
        ):
            connection.exec_driver_sql("DELETE FROM fits")
        rival.rollback()
        with impatient.writing() as connection:
            connection.exec_driver_sql("DELETE FROM fits")
    assert len(said) == 1 and "Waiting for up to 1 s" in said[0]


@pytest.mark.parametrize("version", ["0001", "ae1027a6acf", None])
def test_another_applications_database_is_left_alone(address, version):
    with other_client(address) as rival:
        rival.execute("CREATE TABLE devices (serial TEXT)")
        if version:
            rival.execute("CREATE TABLE alembic_version (version_num TEXT)")
            rival.execute(f"INSERT INTO alembic_version VALUES ('{version}')")
        rival.commit()
    with pytest.raises(db.DatabaseError, match="not a pvchar database"):
        db.connect(address, create=True)


@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII"])
def test_an_encoding_that_cannot_hold_all_text_is_refused_at_the_start(postgres, encoding):
    with pytest.raises(db.DatabaseError, match=f"encoding {encoding}.*CREATE DATABASE"):
        db.connect(postgres.new_database(encoding), create=True)


@contextmanager
def as_analyst(folder):
    """As a user who may read the folder, and not write in it."""
    is_root = os.geteuid() == 0
    folder.chmod(0o555)
    if is_root:
        os.setresuid(65534, 65534, 0)
    try:
        yield
    finally:
        if is_root:
            os.setresuid(0, 0, 0)
        folder.chmod(0o755)


def test_a_reader_who_cannot_write_the_folder_gets_right_rows_or_a_refusal():
    def add(curves):
        with db.connect(path, create=True) as database, database.writing() as connection:
            fits.store(connection, pvcore.fit_many(curves, model="single"))

    curves = outdoor(3000)
    with tempfile.TemporaryDirectory() as name:
        folder, path = Path(name), Path(name, "a.db")
        add(curves[:1500])
        with as_analyst(folder):
            analyst = db.connect(path)
            assert len(db.query(analyst, "SELECT fit_id FROM results")) == 1500
        add(curves[1500:2000])
        with as_analyst(folder):
            assert len(db.query(analyst, "SELECT fit_id FROM results")) == 2000
        with (
            pytest.raises(db.DatabaseError, match="written to during this query"),
            run_query(analyst, "SELECT fit_id FROM results") as (_, rows),
        ):
            next(rows)
            add(curves[2000:])
            list(rows)
