"""Where a database is, and how to say so without its password."""

from pathlib import Path
from urllib.parse import quote

import sqlalchemy as sa

from pvcore.errors import UsageError


def parse_address(address: str, folder: Path | None = None) -> sa.URL:
    """The URL for a URL or for an SQLite file's path. A relative path starts at `folder`, or the current one."""
    try:
        url = sa.make_url(address) if "://" in address else sa.URL.create("sqlite", database=address)
    except (sa.exc.ArgumentError, ValueError):
        raise UsageError("the database is not a file's path or a URL like postgresql://user@host/name") from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        if "@" in f"{url.host}{url.database}":
            raise UsageError("in the database URL, write an @ in the password as %40, and a / as %2F")
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise UsageError(f"pvchar stores in SQLite or PostgreSQL, not in {backend}")
    if url.database in (None, "", ":memory:"):
        raise UsageError("an SQLite database needs a file, as in sqlite:///pvchar.db")
    return sa.URL.create("sqlite", database=str((folder or Path.cwd()) / Path(str(url.database)).expanduser()))


def absolute_address(address: str, folder: Path | None = None) -> str:
    """An address that means the same from any folder. It holds the password."""
    url = parse_address(address, folder)
    return str(url.database) if url.drivername == "sqlite" else url.render_as_string(hide_password=False)


def shown(url: sa.URL) -> str:
    if url.drivername == "sqlite":
        return str(url.database)
    return url.difference_update_query(["password"]).set(drivername="postgresql").render_as_string()


def without_password(text: str, url: sa.URL) -> str:
    for password in filter(None, (url.password, *url.normalized_query.get("password", ()))):
        text = text.replace(password, "***").replace(quote(password, safe=""), "***")
    return text


def has_password(address: str) -> bool:
    url = parse_address(address)
    return url.password is not None or "password" in url.query
