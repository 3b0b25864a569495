"""The arguments that several commands take."""

import glob
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from flows.config.fitting import Ensemble, Fitting
from flows.config.reading import Reading
from flows.config.settings import Settings, load_settings
from pvcore.errors import UsageError

if TYPE_CHECKING:
    from db import Database

ReadingOptions = Annotated[Reading, Parameter(name="*", group=Group("Reading", sort_key=3))]
FittingOptions = Annotated[Fitting, Parameter(name="*", group=Group("Fitting", sort_key=2))]
EnsembleOptions = Annotated[Ensemble, Parameter(name="*", group=Group("Ensemble", sort_key=2), show_default=True)]
Json = Annotated[bool, Parameter(help="Print one JSON object a line, and nothing else, on standard output.")]
SettingsFile = Annotated[
    Path | None, Parameter(help="The settings file. Else PVCHAR_SETTINGS, else pvchar.toml in the current folder.")
]
_WHERE = Group("Database and workers", sort_key=4)
MOST_THREADS = 4096  # more is a slip of the keyboard
_SQLITE_MARK = b"SQLite format"  # with which each of its files begins


def _is_database(path: Path) -> bool:
    """Or the log or the lock file that SQLite keeps beside one."""
    main = path.with_name(re.sub("-(wal|shm|journal)$", "", path.name))
    with suppress(OSError), main.open("rb") as stream:
        return stream.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    return False


@Parameter(name="*", group=_WHERE)
@dataclass(frozen=True, kw_only=True)
class Place:
    db: Annotated[
        str | None,
        Parameter(help="A URL, or an SQLite file. Else PVCHAR_DB, else the settings file, else pvchar.db here."),
    ] = None
    settings: SettingsFile = None

    def load(self) -> Settings:
        return load_settings(self.settings)

    def connect(self) -> "Database":
        """The database, which must exist."""
        from db import connect

        settings = self.load()
        return connect(settings.database_address(self.db), lock_timeout=settings.lock_timeout)

    def require_free(self, path: Path, option: str = "--output", inputs: Sequence[Path] = ()) -> None:
        """Raise `UsageError` if writing here would overwrite a database, an ingested file or one of the inputs."""
        if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
            return
        if _is_database(path) or any(os.path.exists(given) and path.samefile(given) for given in inputs):  # noqa: PTH110
            raise UsageError(f"{option}: {path} holds your data, and was not overwritten")
        from db.errors import NoDatabase
        from flows.answers.removals import was_ingested

        with suppress(NoDatabase), self.connect() as database:
            if was_ingested(database, path):
                raise UsageError(f"{option}: {path} is a file that was ingested, and was not overwritten")


@Parameter(name="*", group=_WHERE)
@dataclass(frozen=True, kw_only=True)
class Workplace(Place):
    threads: Annotated[int | None, Parameter(help="Threads that fit. Default: one for each core.")] = None
    dask: Annotated[str | None, Parameter(help="Fit on the Dask cluster whose scheduler has this address.")] = None

    def load(self) -> Settings:
        if self.threads is not None and not 1 <= self.threads <= MOST_THREADS:
            raise UsageError(f"--threads must be from 1 to {MOST_THREADS}")
        settings = super().load()
        workers = {"threads": self.threads or settings.threads, "dask": self.dask or settings.dask}
        return settings.model_copy(update=workers)


HERE, WORK_HERE = Place(), Workplace()


def _matches(path: Path) -> list[Path]:
    """Wildcards reach the program on Windows, in quotes, and where a shell does not know `**`."""
    from flows.intake.find import is_passed_over, with_home

    if os.path.lexists(path) or not re.search(r"[*?\[]", str(path)):
        return [path]
    found = map(Path, sorted(glob.glob(str(with_home(path)), recursive=True)))  # noqa: PTH207 - it may be absolute
    return [match for match in found if not is_passed_over(match.name)] or [path]


def existing(paths: Sequence[Path]) -> list[Path]:
    """Absolute paths. One that is missing among others is refused later, like any bad file."""
    from flows.intake.find import absolute

    paths = [match for path in paths for match in _matches(path)]
    if not any(map(os.path.lexists, paths)):
        raise UsageError(f"there is no file or folder {paths[0]}" if paths else "name at least one file or folder")
    return [absolute(path) for path in paths]


def device_name(name: str) -> str:
    """The name as the readers would have stored it."""
    from pvcore.readers.cells.numbers import clean_text

    return clean_text(name)


def device_names(names: Sequence[str]) -> list[str]:
    return [device_name(name) for name in names]
