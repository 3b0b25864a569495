"""The settings file, pvchar.toml."""

import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, SecretStr, field_validator

from flows.config.fitting import Fitting
from flows.config.options import Options, located
from flows.config.reading import Reading
from pvcore.errors import UsageError

FILE_NAME = "pvchar.toml"
DEFAULT_PORT = 4200
# In these variables a service hands its runs its settings, the database's address, and its own folder.
SERVICE_SETTINGS, SERVICE_DATABASE, SERVICE_FOLDER = "PVCHAR_SERVICE_SETTINGS", "PVCHAR_DB", "PVCHAR_SERVICE_FOLDER"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Inbox(Options):
    path: Path
    name: str | None = None
    every: float | None = Field(default=None, ge=1, le=1e9)  # s
    cron: str | None = None
    timezone: str | None = None  # of `cron`, and of the files' times unless `reading` has its own
    settle: float = Field(default=5.0, ge=0)  # s for which a file must have been left alone
    overdue: float | None = Field(default=None, ge=10, le=1e9)  # s without a finished scan, after which to notify
    reading: Reading = Field(default_factory=Reading)
    fitting: Fitting = Field(default_factory=Fitting)

    @property
    def is_watched(self) -> bool:
        return self.every is None and self.cron is None


class Server(Options):
    host: str = "127.0.0.1"
    port: int = Field(default=DEFAULT_PORT, ge=1, le=65535)
    view_port: int | None = Field(default=None, ge=1, le=65535)  # of the result pages


class Settings(Options):
    name: str | None = None  # the service's
    database: SecretStr | None = None
    notify: list[SecretStr] = Field(default_factory=list)  # Apprise URLs
    lock_timeout: float = Field(default=120.0, gt=0, le=86_400)  # s for which another client's lock is waited for
    dask: str | None = None
    threads: int | None = Field(default=None, ge=1)
    server: Server = Field(default_factory=Server)
    reading: Reading = Field(default_factory=Reading)
    fitting: Fitting = Field(default_factory=Fitting)
    inbox: list[Inbox] = Field(default_factory=list)
    tolerances: dict[str, Annotated[float, Field(ge=0, lt=100)]] | None = None  # % by module type, for `check`

    @field_validator("notify", mode="before")
    @classmethod
    def _one_or_many(cls, urls: object) -> object:
        return [urls] if isinstance(urls, str) else urls

    @property
    def usable_cores(self) -> int:
        """How many of this machine's cores a run may keep busy."""
        return self.threads or cores()

    def inbox_of(self, path: Path) -> Inbox | None:
        """The innermost inbox that holds a path. Its options apply however the file is ingested."""
        holding = [inbox for inbox in self.inbox if path.is_relative_to(inbox.path.resolve())]
        return max(holding, key=lambda inbox: len(inbox.path.resolve().parts), default=None)

    def reading_in(self, inbox: Inbox | None) -> Reading:
        if inbox is None:
            return self.reading
        in_its_zone = Reading(timezone=inbox.timezone).over(self.reading)
        return inbox.reading.over(in_its_zone)

    def fitting_in(self, inbox: Inbox | None) -> Fitting:
        return inbox.fitting.over(self.fitting) if inbox else self.fitting

    def database_address(self, given: str | None = None) -> str:
        from db.address import absolute_address

        in_file = self.database and self.database.get_secret_value()
        return absolute_address(given or os.environ.get("PVCHAR_DB") or in_file or "pvchar.db")


def _parse(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise UsageError(f"the settings file cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise UsageError("save the settings file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        hint = ". Write a Windows path between single quotes" if "escape" in str(error) or "hex" in str(error) else ""
        raise UsageError(f"{error}{hint}") from None


def read_settings(path: Path) -> Settings:
    """Raises `UsageError`, naming the key, at any mistake. Relative paths start at the file's folder."""
    with located(str(path)):
        settings = Settings(**_parse(path))
        folder = path.resolve().parent
        if settings.database:
            from db.address import absolute_address

            with located("database"):
                settings.database = SecretStr(absolute_address(settings.database.get_secret_value(), folder))
        holders: dict[str, Settings | Inbox] = {"": settings}
        for number, inbox in enumerate(settings.inbox, 1):
            inbox.path = folder / inbox.path.expanduser()
            holders[f"inbox[{number}]."] = inbox
            with located(f"inbox[{number}].timezone"):
                Reading(timezone=inbox.timezone).checked()
        for prefix, holder in holders.items():
            with located(f"{prefix}reading"):
                holder.reading.checked()
            with located(f"{prefix}fitting"):
                holder.fitting.over(settings.fitting).checked()
    return settings


def load_settings(given: Path | None = None) -> Settings:
    """From the file given, else the one that PVCHAR_SETTINGS names, else pvchar.toml here, if there is one."""
    named = given or os.environ.get("PVCHAR_SETTINGS")
    return read_settings(Path(named or FILE_NAME)) if named or Path(FILE_NAME).is_file() else Settings()
