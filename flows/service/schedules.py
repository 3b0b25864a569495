"""Checking what a service is asked to do, before anything starts."""

import ipaddress
import os
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from flows.config.settings import Inbox, Settings
from pvcore.errors import UsageError

USUAL_INTERVAL = 60.0  # s


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_schedule(inbox: Inbox, key: str) -> None:
    try:
        ZoneInfo(inbox.timezone or "UTC")
    except (KeyError, ValueError, OSError):
        raise UsageError(f'{key}.timezone: "{inbox.timezone}" is not a zone like Europe/Berlin') from None
    if inbox.cron is None:
        inbox.every = inbox.every or USUAL_INTERVAL
    elif inbox.every:
        raise UsageError(f"{key}: give `every` or `cron`, not both")
    else:
        try:
            if len(inbox.cron.split()) != 5:
                raise CronSimError("it needs five fields")
            next(CronSim(inbox.cron, datetime.now(UTC)))
        except (CronSimError, StopIteration) as error:
            raise UsageError(f'{key}.cron: "{inbox.cron}" is not a schedule like "*/5 * * * *": {error}') from None


def check_service(settings: Settings) -> None:
    """Raise `UsageError` at a mistake. Give each inbox a name and a schedule if it has none."""
    host = settings.server.host
    if not _is_loopback(host) and not re.fullmatch(".+:.+", os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "")):
        raise UsageError(
            f"listening on {host} needs authentication: set PREFECT_SERVER_API_AUTH_STRING to user:password"
        )
    for number, inbox in enumerate(settings.inbox, 1):
        key, earlier = f"inbox[{number}]", settings.inbox[: number - 1]
        _check_schedule(inbox, key)
        if any(other.path.resolve() == inbox.path.resolve() for other in earlier):
            raise UsageError(f"{key}.path: another inbox has the same folder")
        taken = {other.name for other in earlier}
        if inbox.name is None:
            plain = re.sub(r"[^\w-]+", "-", inbox.path.resolve().name).strip("-") or "inbox"
            inbox.name = f"{plain}-{number}" if plain in taken else plain
        if inbox.name in taken or not re.fullmatch(r"[\w-]+", inbox.name):
            raise UsageError(f"{key}.name: it must be this inbox's alone, and made of letters, digits, - and _")
