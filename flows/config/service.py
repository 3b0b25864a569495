"""Checking what a service is asked to do, before anything starts."""

import logging
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from flows.config.network import required_login
from flows.config.settings import Inbox, Settings
from pvcore.errors import UsageError


def _check_schedule(inbox: Inbox, key: str) -> None:
    try:
        ZoneInfo(inbox.timezone or "UTC")
    except (KeyError, ValueError, OSError):
        raise UsageError(f'{key}.timezone: "{inbox.timezone}" is not a zone like Europe/Berlin') from None
    if inbox.cron is not None:
        if inbox.every:
            raise UsageError(f"{key}: give `every` or `cron`, not both")
        try:
            if len(inbox.cron.split()) != 5:
                raise CronSimError("it needs five fields")
            next(CronSim(inbox.cron, datetime.now(UTC)))
        except (CronSimError, StopIteration) as error:
            raise UsageError(f'{key}.cron: "{inbox.cron}" is not a schedule like "*/5 * * * *": {error}') from None


def _check_notify(settings: Settings) -> None:
    """The addresses hold secrets, so an error names only an address's place in the list."""
    if not settings.notify:
        return
    from apprise import Apprise

    logging.getLogger("apprise").disabled = True  # it would quote an address that it cannot use
    for number, url in enumerate(settings.notify, 1):
        if Apprise.instantiate(url.get_secret_value()) is None:
            raise UsageError(f"notify[{number}]: this is not an Apprise URL, such as json://host/path or mailtos://...")


def check_service(settings: Settings) -> None:
    """Raise `UsageError` at a mistake. Give each inbox a name if it has none."""
    if settings.name is not None and not re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", settings.name):
        raise UsageError("name: a service's name is made of small letters, digits and hyphens, like roof-2")
    _check_notify(settings)
    required_login(settings.server.host)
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
