"""Opening a database, and its two kinds of transaction."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import sqlalchemy as sa

from db.address import parse_address, shown
from db.engines import postgres_engine, require_unchanged, sqlite_engine
from db.errors import DatabaseError, DatabaseLocked, NoDatabase, NotPermitted, translated
from db.schema import migrate

LOCK_TIMEOUT = 120.0  # s for which another client's lock is waited for
BRIEF_WAIT = 3.0  # s; pvchar's own writers take turns faster than this, and that is not worth a word
_WRITERS_LOCK = int.from_bytes(b"pvchar")  # PostgreSQL's advisory lock

# For the layers above, which hand these on and hold no SQL themselves.
Connection: TypeAlias = sa.Connection
TableRow: TypeAlias = sa.Row[Any]


class Database:
    """A pvchar database. Nothing is opened until it is used; `connect` opens it and checks its version.

    When another client holds a lock, `on_wait` is given a sentence that says so.
    """

    def __init__(self, address: str | os.PathLike[str], lock_timeout: float = LOCK_TIMEOUT) -> None:
        self._url = parse_address(os.fspath(address))
        self._lock_timeout = lock_timeout
        self.name = shown(self._url)
        self.path = Path(self.name) if self._url.drivername == "sqlite" else None
        self.on_wait: Callable[[str], None] = logging.getLogger("db").warning
        if self.path:
            self._writer = sqlite_engine(self.path, lock_timeout, read_only=False)
            self._reader = sqlite_engine(self.path, lock_timeout, read_only=True)
        else:
            self._writer = self._reader = postgres_engine(self._url, lock_timeout)

    def __repr__(self) -> str:
        return f"Database({self.name!r})"

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.dispose()
        self._writer.dispose()  # last, because only a writer can fold SQLite's log back into the file

    @contextmanager
    def _connection(self, engine: sa.Engine) -> Iterator[sa.Connection]:
        try:
            with engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, engine.dialect.loaded_dbapi.Error) as error:
            failure = translated(error, self._url, self._lock_timeout)
        else:
            return
        raise failure from None  # outside the handler, since the driver's error may hold the password

    @contextmanager
    def _saying_if(self, blocked: Callable[[], bool]) -> Iterator[None]:
        """Say once that this block is waiting for a lock, if it lasts and `blocked` says that it is."""
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(min(BRIEF_WAIT, self._lock_timeout / 2)):
                if blocked():
                    limit = f"{self._lock_timeout:g} s"
                    self.on_wait(f"Another client has locked the database {self.name}. Waiting for up to {limit}.")
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def _is_blocked(self, backend: int) -> bool:
        try:
            with self._connection(self._reader) as connection:
                return bool(connection.scalar(sa.select(sa.func.pg_blocking_pids(backend))))
        except DatabaseError:
            return False

    @contextmanager
    def _on_postgres(self, first_statement: str) -> Iterator[sa.Connection]:
        """Here any statement can meet a lock, so the whole transaction is watched."""
        with self._connection(self._writer) as connection:
            driver: Any = connection.connection.driver_connection
            backend = driver.info.backend_pid
            with self._saying_if(lambda: self._is_blocked(backend)):
                connection.exec_driver_sql(first_statement)
                yield connection

    def _begin_on_sqlite(self, connection: sa.Connection) -> None:
        with self._saying_if(lambda: True):
            connection.exec_driver_sql("BEGIN IMMEDIATE")

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction in which the database itself refuses any change."""
        if not self.path:
            with self._on_postgres("SET TRANSACTION READ ONLY") as connection:
                yield connection
            return
        with self._connection(self._reader) as connection:
            try:
                connection.exec_driver_sql("BEGIN")
                yield connection
            finally:
                require_unchanged(connection)

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that no other writer overlaps. It is stored whole or not at all."""
        if self.path:
            transaction = self._connection(self._writer)
        else:
            transaction = self._on_postgres(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")
        with transaction as connection:
            if self.path:
                self._begin_on_sqlite(connection)
            yield connection
            connection.commit()

    @contextmanager
    def migrating(self) -> Iterator[sa.Connection]:
        """Like `writing`, for a change of tables.

        SQLite alters a table by making it anew, which its foreign keys forbid. They can be turned off only outside a
        transaction, so they are off throughout this one, and are checked before it commits.
        """
        if not self.path:
            with self.writing() as connection:
                yield connection
            return
        with self._connection(self._writer) as connection:
            connection.detach()  # so that no later writer gets a connection without its keys
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            self._begin_on_sqlite(connection)
            yield connection
            if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise DatabaseError(
                    f"the database {self.name} was left as it was: after its migration, a row of the table "
                    f"{broken.table} would refer to a missing one of {broken.parent}"
                )
            connection.commit()

    def prepare(self, create: bool) -> None:
        """Check the version, and migrate an older one. Without `create`, a missing database is an error."""
        revision = None
        if self.path is None or self.path.exists():
            with self.reading() as connection:
                revision = self._checked_revision(connection)
        if revision == migrate.REVISIONS[-1]:
            return
        if revision is None and not create:
            raise NoDatabase(f"there is no pvchar database at {self.name}: run `pvchar ingest` first, or pass --db")
        try:
            if self.path:
                self._start_log(self.path)
            with self.migrating() as connection:
                migrate.upgrade(connection)
        except NotPermitted as error:
            if revision is None:
                raise
            advice = "It is from an earlier pvchar: a user who may write to it must open it once, or open a copy"
            raise NotPermitted(f"{error}. {advice}") from None

    def _checked_revision(self, connection: sa.Connection) -> str | None:
        """The database's format, or None if it has no tables of ours yet. Refuses one that pvchar must not touch."""
        encoding = "UTF8" if self.path else connection.exec_driver_sql("SHOW server_encoding").scalar()
        revision = migrate.revision_of(connection)
        if migrate.belongs_to_another(connection, revision):
            raise DatabaseError(
                f"{self.name} is not a pvchar database: it holds another application's tables, and was left "
                "untouched. Name a new or an empty one with --db"
            )
        if revision is None and encoding != "UTF8":
            raise DatabaseError(
                f"the database {self.name} has the encoding {encoding}, which cannot hold every name and unit: "
                "make one with CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0"
            )
        if revision is not None and revision not in migrate.REVISIONS:
            raise DatabaseError(
                f"the database {self.name} is from a newer pvchar (format {revision}), and was left untouched: "
                "upgrade pvchar"
            )
        return revision

    def _start_log(self, path: Path) -> None:
        """With a write-ahead log, readers and the writer never wait for each other."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DatabaseError(f"the database {self.name} cannot be made: {error.strerror}") from None
        deadline = time.monotonic() + self._lock_timeout
        while True:  # this one statement does not always wait for a lock
            try:
                with self._connection(self._writer) as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except DatabaseLocked:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)


def connect(
    address: str | os.PathLike[str] | None = None, create: bool = False, lock_timeout: float = LOCK_TIMEOUT
) -> Database:
    """Open a database by URL or path: by default PVCHAR_DB, else pvchar.db in the current folder."""
    database = Database(address or os.environ.get("PVCHAR_DB") or "pvchar.db", lock_timeout)
    try:
        database.prepare(create)
    except BaseException:
        database.close()
        raise
    return database
