"""The rule for whatever listens: on loopback, or with a login."""

import ipaddress
import os
import re

from pvcore.errors import UsageError

LOGIN_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def required_login(host: str) -> str | None:
    """The user:password that clients must give, if any. Raises `UsageError` if this host lacks one it needs."""
    login = os.environ.get(LOGIN_VARIABLE, "")
    if not is_loopback(host) and not re.fullmatch(".+:.+", login):
        raise UsageError(f"listening on {host} needs authentication: set {LOGIN_VARIABLE} to user:password")
    return login or None


def origin(host: str, port: int) -> str:
    """The address at which this machine reaches a server."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"
