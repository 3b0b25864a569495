"""The command that shows how files are read."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from flows.answers.tables import cell
from flows.cli.arguments import Json, ReadingOptions, SettingsFile, existing
from flows.cli.output import print_columns, print_json, print_paragraph, print_table, say
from flows.config.reading import NO_READING
from flows.config.settings import load_settings

if TYPE_CHECKING:
    from pvcore.measurements import Measurement, Refusal

IN_DETAIL = 2  # records of a file that are shown in full, besides the first with each flag
IN_SHORT = 20  # further ones, with a line each
UNUSED_SHOWN = 30
_UNITS = {"irradiance": "W/m²", "temperature": "°C", "area": "cm²", "measured_at": "UTC"}
_SHORT = ("record", "kind", "device", "measured_at", "irradiance", "temperature", "points", "flags")
_MOST_MISSED = ("measured_at", "irradiance", "temperature")  # shown even where the file has none


def _print_record(measurement: "Measurement") -> None:
    from flows.answers.readings import FACTS, own_values, reading_row, rough_key_points
    from pvcore.measurements import Curve

    row, origins = reading_row(measurement), dict(measurement.account.origins)
    print(cell(f"{PurePath(measurement.source.path).name}, {measurement.kind} {measurement.record}: {row['format']}"))
    lines = []
    for name in dict.fromkeys((*own_values(measurement), "voltage", "current", *FACTS, *origins)):
        value = measurement.record if name == "record" else row.get(name)
        text = f"{cell(value)} {_UNITS.get(name, '')}".strip() if value is not None else ""
        if name == "points" and isinstance(measurement, Curve):
            text = ": ".join(filter(None, (text, rough_key_points(measurement))))
        if text or name in origins or name in _MOST_MISSED:
            lines.append([name, text or ("" if name in origins else "not given"), origins.get(name, "")])
    print_table(["what", "value", "from"], lines)
    unused = measurement.account.unused
    if unused:
        print("Not used:", *(f"  {cell(text)}" for text in unused[:UNUSED_SHOWN]), sep="\n")
    if len(unused) > UNUSED_SHOWN:
        print(f"  and {len(unused) - UNUSED_SHOWN:,} more, which --json lists")
    for note in measurement.notes:
        print_paragraph(f"Flag {note.flag}: {note.text}" if note.flag else note.text, "  ")
    print()


def _print_file(measurements: Iterable["Measurement"]) -> None:
    from flows.answers.readings import Value, reading_row

    short: list[dict[str, Value]] = []
    shown_flags, others = {""}, 0
    for number, measurement in enumerate(measurements):
        flags = {note.flag for note in measurement.notes}
        if number < IN_DETAIL or not flags <= shown_flags:
            _print_record(measurement)
            shown_flags |= flags
            continue
        others += 1
        if len(short) < IN_SHORT:
            short.append(reading_row(measurement))
    if short:
        print_columns(short, {name: name for name in _SHORT})
        print(f"and {others - len(short):,} more, which --json lists\n" if others > len(short) else "")


def _measurements(
    items: Iterable["Measurement | Refusal"], counts: Counter[str], json: bool
) -> Iterator["Measurement"]:
    """Those among the items. Refusals are reported on the way."""
    from flows.cli.showing import PROBLEMS_SHOWN, refusal_row
    from pvcore.measurements import Refusal

    for item in items:
        if not isinstance(item, Refusal):
            counts["read"] += 1
            counts["flagged"] += any(note.flag for note in item.notes)
            yield item
            continue
        counts["refused"] += 1
        if json:
            print_json([refusal_row(item)])
        if counts["refused"] <= PROBLEMS_SHOWN:
            say(cell(item.located))


def inspect(
    *paths: Path, json: Json = False, settings: SettingsFile = None, reading: ReadingOptions = NO_READING
) -> int:
    """Show how files are read: each column and fact with its origin, and what is passed over. Nothing is stored.

    Args:
        paths: Files or folders of curves, key points, datasheets and matrices.
    """
    from flows.answers.readings import reading_row
    from flows.intake.find import Finder
    from pvcore.measurements import Refusal
    from pvcore.readers import FileReading

    counts: Counter[str] = Counter()
    for found in Finder(reading, load_settings(settings)).find(existing(paths)):
        pieces = [[found]] if isinstance(found, Refusal) else FileReading(found.path, found.options, explain=True)
        measurements = _measurements((item for piece in pieces for item in piece), counts, json)
        if json:
            print_json(map(reading_row, measurements))
        else:
            _print_file(measurements)
    say(f"Records read: {counts['read']:,}, of which {counts['flagged']:,} flagged. Refused: {counts['refused']:,}.")
    return int(counts["refused"] > 0)
