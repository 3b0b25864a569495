"""Values as text, JSON and CSV. Results go to standard output, and everything else to standard error."""

import json
import math
import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from flows.answers.csv_text import write_csv
from flows.answers.tables import cell, chosen_columns
from pvcore.errors import UsageError

PAGE_WIDTH = 100  # characters in a line of a paragraph


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def unless_pipe_closes() -> Iterator[None]:
    """If the reader, such as `head`, has all that it wants, drop the rest of the output and go on with the work."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def write_file(path: Path, content: str | bytes) -> None:
    """The command has asked `Place.require_free` first, before its work."""
    path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def require_workbook_name(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise UsageError(f"--output: {path} is to be a workbook, so its name must end in .xlsx")


def write_workbook(path: Path, sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[object]]]]) -> None:
    from flows.answers.workbook import workbook

    write_file(path, workbook(sheets))
    say(f"Workbook: {path.resolve()}")


def _encodable(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_line(row: Mapping[str, object]) -> str:
    try:
        return json.dumps(row, default=_encodable, allow_nan=False)
    except ValueError:  # a query can make an infinity, which JSON cannot hold
        return json_line({name: _finite(value) for name, value in row.items()})


def print_json(rows: Iterable[Mapping[str, object]]) -> None:
    sys.stdout.writelines(json_line(row) + "\n" for row in rows)


def print_csv(names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_csv(sys.stdout, names, rows)


def print_table(names: Sequence[str], rows: Sequence[Sequence[object]], digits: int = 6) -> None:
    """Aligned columns, with nothing cut off. Numbers stand to the right."""
    texts = [[cell(value, digits) for value in row] for row in (names, *rows)]
    widths = [max(len(row[k]) for row in texts) for k in range(len(names))]
    numeric = [any(isinstance(row[k], int | float) for row in rows) for k in range(len(names))]
    texts.insert(1, ["-" * width for width in widths])
    for row in texts:
        parts = zip(row, widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in parts).rstrip())


def print_columns(rows: Sequence[Mapping[str, object]], headings: Mapping[str, str], digits: int = 6) -> None:
    print_table(*chosen_columns(rows, headings), digits)


def print_paragraph(text: str, indent: str = "") -> None:
    print(
        textwrap.fill(cell(text), PAGE_WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
    )


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. Only a terminal shows the bar."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as progress:
        bar = progress.add_task(label, total=1.0)
        yield lambda share: progress.update(bar, completed=share)


def announce_compiling() -> None:
    from pvcore.compiled.jit import on_first_compile

    on_first_compile(lambda purpose: say(f"Compiling the code for {purpose}. It is kept for later runs."))
