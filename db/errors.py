"""What can go wrong with a database, sorted by what helps."""

import sqlalchemy as sa

from db.address import shown, without_password
from pvcore.errors import PvcharError


class DatabaseError(PvcharError):
    """The database cannot be used. The message never holds its password."""


class DatabaseUnavailable(DatabaseError):
    """An outage or a full disk: trying again can help."""


class NoDatabase(DatabaseError):
    """Nothing has been stored at this address yet."""


class DatabaseLocked(DatabaseError):
    """Another client held a lock for longer than it was waited for."""


class NotPermitted(DatabaseError):
    """This user may not do that."""


class ValueRefused(DatabaseError):
    """The database is sound, and would not take one of the values."""


def is_fatal(error: Exception) -> bool:
    """Whether the database itself is at fault, and no record."""
    return isinstance(error, DatabaseError) and not isinstance(error, ValueRefused)


# By the start of SQLite's name for an error, or of PostgreSQL's SQLSTATE.
_KINDS: dict[type[DatabaseError], tuple[str, ...]] = {
    DatabaseLocked: ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"),
    DatabaseUnavailable: ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_PROTOCOL", "08", "40", "53", "57", "58"),
    NotPermitted: ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM", "42501"),
    ValueRefused: ("SQLITE_CONSTRAINT", "SQLITE_TOOBIG", "SQLITE_MISMATCH", "22", "23", "54"),
}


def _kind_of(cause: BaseException, text: str) -> type[DatabaseError]:
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None)
    if code:
        return next((kind for kind, starts in _KINDS.items() if code.startswith(starts)), DatabaseError)
    # The driver raised it without an answer from a server.
    ancestors = {base.__name__ for base in type(cause).__mro__}
    if "DataError" in ancestors:
        return ValueRefused
    lasting = "authentication failed" in text or "does not exist" in text
    return DatabaseUnavailable if ancestors & {"OperationalError", "InterfaceError"} and not lasting else DatabaseError


def translated(error: Exception, url: sa.URL, lock_timeout: float) -> DatabaseError:
    """Our error for one of SQLAlchemy's or of a driver's."""
    cause = getattr(error, "orig", error)
    text = without_password(" ".join(str(cause).split()), url)
    kind = _kind_of(cause, text)
    if kind is DatabaseLocked:
        return kind(
            f"another client kept the database {shown(url)} locked for {lock_timeout:g} s: end that client's "
            "transaction, or raise lock_timeout in the settings file"
        )
    return kind(f"the database {shown(url)} failed: {text}")
