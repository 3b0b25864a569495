"""The command that serves the results as pages."""

import signal
from contextlib import suppress
from importlib import import_module

from flows.cli.arguments import HERE, Place
from flows.cli.output import say
from pvcore.errors import UsageError


def view(*, port: int | None = None, host: str = "127.0.0.1", place: Place = HERE) -> int:
    """Serve read-only pages of the database, to browse in a browser.

    Args:
        port: The port to listen on. Default: 8420, or any free one if that is taken.
        host: The address to listen on. Default: 127.0.0.1. Any other needs PREFECT_SERVER_API_AUTH_STRING.
    """
    from db import Database
    from db.errors import NoDatabase
    from flows.answers.status import refresh
    from flows.pages.viewer.server import Viewer
    from flows.service.links import run_links

    if port is not None and not 0 <= port <= 65535:
        raise UsageError("--port must be from 0 to 65535")
    settings = place.load()
    with Database(settings.database_address(place.db), settings.lock_timeout) as database:
        viewer = Viewer(database, settings, host, port, run_links)
        with suppress(NoDatabase):  # the pages then say how to fill it
            database.prepare(create=False)
            refresh(database, settings.tolerances)
        import_module("flows.pages.viewer.app")  # or the first page would wait for it
        say(f"Database: {database.name}\nThe results are at {viewer.url}. Ctrl-C stops it.")
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            viewer.run()
    return 0
