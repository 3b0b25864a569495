"""From the paths that a user names to files, each with the reading options of its folder."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from flows.config.reading import Reading
from flows.config.settings import FILE_NAME, Settings, read_settings
from pvcore.errors import UsageError
from pvcore.measurements import Refusal
from pvcore.readers import path_text
from pvcore.readers.facts.options import ReadOptions
from pvcore.readers.instruments.iv_swinger import companions

_IN_TRANSIT = "tmp|temp|part|partial|filepart|crdownload|opdownload|download|downloading|upload|uploading|incomplete"
# In a folder these are passed over: hidden files, editors' locks, copies in progress, and what pvchar itself keeps.
_PASSED_OVER = re.compile(
    rf"[.].*|~\$.*|.*(~|\.({_IN_TRANSIT}|swp|(db|sqlite3?)(-wal|-shm|-journal)?))"
    rf"|desktop\.ini|__macosx|{re.escape(FILE_NAME)}|pvchar-report\.html",
    re.IGNORECASE | re.DOTALL,
)


def is_passed_over(name: str) -> bool:
    return _PASSED_OVER.fullmatch(name) is not None


class Found(NamedTuple):
    path: Path
    options: ReadOptions
    size: int
    modified: int  # ns
    resume: str | None = None  # the checkpoint of its last reading, from which a log's can go on
    companions: tuple[str, ...] = ()  # the files in its folder that belong to an instrument's curve, and are not read

    @property
    def name(self) -> str:
        """The path as it is stored."""
        return path_text(self.path)


def inside(path: Path, roots: Iterable[Path]) -> bool:
    """Whether a path lies in one of the folders, with all links resolved."""
    return any(Path(os.path.realpath(path)).is_relative_to(os.path.realpath(root)) for root in roots)


def _natural(name: str) -> tuple[list[str | int], str]:
    """A key that sorts day2 before day10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]{1,30})", name))], name


class Finder:
    """`given` options beat those of a folder's settings file, which beat its parent's, which beat the `settings`.

    An inbox starts afresh from its own options, so that its files read the same however they are reached. With
    `roots`, nothing outside those folders is read.
    """

    def __init__(self, given: Reading, settings: Settings, roots: Sequence[Path] | None = None) -> None:
        self.given, self.defaults, self.roots = given.checked(), settings.reading.checked(), roots
        self.inboxes = {inbox.path.resolve(): settings.reading_in(inbox).checked() for inbox in settings.inbox}
        self.seen: set[tuple[int, int] | Path] = set()

    def _allowed(self, path: Path) -> bool:
        return self.roots is None or inside(path, self.roots)

    def _folder_options(self, folder: Path, above: ReadOptions) -> ReadOptions:
        file = folder / FILE_NAME
        above = self.inboxes.get(folder, above)
        if not (os.path.isfile(file) and self._allowed(file)):  # noqa: PTH113 - Path.is_file raises without permission
            return above
        settings = read_settings(file)
        return settings.reading_in(settings.inbox_of(folder)).checked().over(above)

    def _inherited(self, folder: Path) -> ReadOptions:
        options = self.defaults
        for parent in (*reversed(folder.parents), folder):
            options = self._folder_options(parent, options)
        return options

    def _visit(
        self, path: Path, folder_options: ReadOptions, options: ReadOptions, beside: tuple[str, ...] = ()
    ) -> Iterator[Found | Refusal]:
        try:
            if self.roots is not None and path.is_symlink() and not self._allowed(path):
                yield Refusal(path_text(path), "", "this link leads out of the inboxes, and was not followed")
                return
            status = path.stat()
            key = (status.st_dev, status.st_ino) if status.st_ino else path
            if key in self.seen:
                return
            self.seen.add(key)
            if not stat.S_ISDIR(status.st_mode):
                yield Found(path, options, status.st_size, status.st_mtime_ns, companions=beside)
                return
            names = sorted(os.listdir(path), key=_natural)  # noqa: PTH208 - a Path for each of many is slow
            folder_options = self._folder_options(path, folder_options)
        except OSError as error:
            yield Refusal(path_text(path), "", f"it cannot be read: {error.strerror}")
            return
        except UsageError as error:
            yield Refusal(path_text(path), "", f"the folder was not read, for a mistake in {error}")
            return
        options = self.given.over(folder_options)
        accompanying = companions(names)
        beside = tuple(path_text(path / name) for name in accompanying)
        for name in names:
            if not is_passed_over(name) and name not in accompanying:
                yield from self._visit(path / name, folder_options, options, beside)

    def find(self, paths: Iterable[Path]) -> list[Found | Refusal]:
        """Each file once: in the order given, and within a folder by name. Raises `UsageError` for a forbidden path."""
        found: list[Found | Refusal] = []
        inherited: dict[Path, ReadOptions] = {}
        for path in paths:
            if not self._allowed(path):
                raise UsageError(f"{path_text(path)} is outside the inboxes, which are all that the service may read")
            if path.parent not in inherited:
                inherited[path.parent] = self._inherited(path.parent)
            found += self._visit(path, inherited[path.parent], self.given.over(inherited[path.parent]))
        return found


def with_home(path: str | Path) -> Path:
    """The path with its ~ expanded. A name that only begins with one, like ~a.csv, stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises for such a name


def absolute(path: str | Path) -> Path:
    """The path under which a file is recorded. Links among its folders are resolved, so that it has only one."""
    full = with_home(path).absolute()
    return full.resolve() if full.is_dir() else full.parent.resolve() / full.name
