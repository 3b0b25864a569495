"""Listening for the viewer's requests."""

import os
import socket
import threading
from collections.abc import Callable
from functools import cache

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send

from db import Database
from flows.config.network import is_loopback, origin, required_login
from flows.config.settings import Settings
from flows.pages.viewer.visit import RunLinks
from pvcore.errors import PvcharError

USUAL_PORT = 8420
_LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "[::1]"})


def _listen(host: str, port: int | None) -> socket.socket:
    """With no port, the usual one, or any that is free if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return _listen(host, 0)
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise PvcharError(f"the viewer cannot listen on {host}, port {port} ({cause}): choose another") from None


def _on_demand(make: Callable[[], ASGIApp]) -> ASGIApp:
    """The pages bring matplotlib with them, for which a service that nobody looks at need not wait."""
    made = cache(make)

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        await made()(scope, receive, send)

    return app


class Viewer:
    """It listens from the moment it is made, at `url`."""

    def __init__(
        self, database: Database, settings: Settings, host: str, port: int | None, run_links: RunLinks
    ) -> None:
        login = required_login(host)
        own_name = f"[{host}]" if ":" in host else host
        host_names = _LOOPBACK_NAMES | {own_name} if is_loopback(host) else None

        def make() -> ASGIApp:
            from flows.pages.viewer.app import Site, application

            return application(Site(database, settings, run_links, host_names, login))

        self._listener = _listen(host, port)
        self.url = origin(host, self._listener.getsockname()[1])
        options = {"log_level": "error", "lifespan": "off", "ws": "none", "interface": "asgi3", "server_header": False}
        self._server = uvicorn.Server(uvicorn.Config(_on_demand(make), timeout_graceful_shutdown=2, **options))  # type: ignore[arg-type]

    def run(self) -> None:
        """Until a signal comes."""
        self._server.run([self._listener])

    def run_in_background(self) -> None:
        threading.Thread(target=self.run, daemon=True).start()
