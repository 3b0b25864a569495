"""The commands that use a module's model."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from flows.answers.tables import KEY_POINT_LABELS
from flows.cli.arguments import HERE, Json, Place, ReadingOptions
from flows.cli.output import announce_compiling, cell, print_columns, print_csv, print_json, say, write_file
from flows.config.reading import NO_READING
from pvcore.errors import InputError, UsageError
from pvcore.physics import ZERO_CELSIUS

USUAL_POINTS, MOST_POINTS = 100, 1_000_000  # on a predicted curve


def _conditions(texts: Sequence[str]) -> list[tuple[float, float]]:
    pairs = []
    for text in texts:
        try:
            light, warmth = map(float, text.split(","))
        except ValueError:
            raise UsageError(
                f'--at: "{text}" is not an irradiance in W/m² and a temperature in °C, like 800,45'
            ) from None
        if not (0 <= light < math.inf and -ZERO_CELSIUS < warmth < math.inf):
            raise UsageError(f"--at: {light:g} W/m² and {warmth:g} °C are not possible conditions")
        pairs.append((light, warmth))
    return pairs


def _print_curves(rows: Sequence[dict[str, Any]]) -> None:
    facts = ("device", "irradiance", "temperature")
    lines = (
        [number, *(row[name] for name in facts), *point]
        for number, row in enumerate(rows, 1)
        for point in zip(row["voltage"], row["current"], strict=True)
    )
    print_csv(["curve", *facts, "voltage", "current"], lines)


def predict(
    source: str,
    /,
    *,
    at: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    curve: bool = False,
    points: int | None = None,
    method: Literal["exact", "total-error"] = "exact",
    model: Literal["single", "double"] = "single",
    json: Json = False,
    reading: ReadingOptions = NO_READING,
    place: Place = HERE,
) -> int:
    """A module's key points, or whole curves, at given conditions.

    Args:
        source: A datasheet (PDF, PAN file or table), matrix or file of many curves; or a stored device.
        at: G,T: irradiance in W/m² and cell temperature in °C. Repeatable. Default: 1000,25.
        curve: Print whole curves, as CSV that pvchar reads.
        points: Points on each curve. Default: 100.
        method: total-error translates a datasheet as Abdullah et al. do. Default: exact, or the measured model.
        model: With total-error, one diode (the default) or two.
    """
    from flows.answers.modules import subjects_of
    from flows.answers.predictions import predictions

    pairs = _conditions(at or ["1000,25"])
    if points is not None and not 2 <= points <= MOST_POINTS:
        raise UsageError(f"--points must be from 2 to {MOST_POINTS:,}")
    if model == "double" and method != "total-error":
        raise UsageError("a module model has one diode: for two, add --method total-error")
    announce_compiling()
    subjects = subjects_of(source, reading, place.load(), place.db, model)
    points = points or (USUAL_POINTS if curve else 0)
    rows = [row for subject in subjects for row in predictions(subject, pairs, method, model, points)]
    good = [row for row in rows if row["status"] != "failed"]
    if json:
        print_json(rows)
    elif good and points:
        _print_curves(good)
    elif good:
        conditions = {"device": "device", "irradiance": "G (W/m²)", "temperature": "T (°C)"}
        print_columns(good, conditions | KEY_POINT_LABELS, 5)
    for name, message in dict.fromkeys((row["device"], row["message"]) for row in rows if row["message"]):
        say(cell(f"{name}: {message}" if name else message))
    return int(len(good) < len(rows) or not rows)


def export(
    source: str,
    /,
    *,
    to: Literal["pvlib", "sam", "pan", "spice"],
    output: Annotated[Path | None, Parameter(alias="-o")] = None,
    model: Literal["single", "double"] = "single",
    json: Json = False,
    reading: ReadingOptions = NO_READING,
    place: Place = HERE,
) -> int:
    """Write a module's model in another tool's format.

    Args:
        source: A datasheet (PDF, PAN file or table), matrix or file of curves; or a stored device.
        to: pvlib parameters as JSON, a SAM/CEC library row, a PVsyst PAN file, or a SPICE subcircuit.
        output: The file to write. Default: standard output.
        model: For a lone curve, one diode (the default) or two.
    """
    import pvcore
    from flows.answers.modules import NAMES_OFFERED, Subject, subjects_of

    if output:
        place.require_free(output, inputs=[Path(source)])
    announce_compiling()
    found = subjects_of(source, reading, place.load(), place.db, model)
    subjects = [subject for subject in found if isinstance(subject, Subject)]
    if not subjects:
        raise InputError(found[0].located if found else f"there are no files in {source}")  # type: ignore[union-attr]
    if len(found) > 1:
        names = ", ".join(f'"{subject.name}"' for subject in subjects[:NAMES_OFFERED])
        raise UsageError(f"{source} holds {len(found):,} records: choose one with --device, such as {names}")
    subject = subjects[0]
    described = subject.model or subject.circuit
    if described is None:
        raise InputError(f"{subject.name}: {subject.message}")
    exported = pvcore.export(described, to, subject.name, subject.sheet)
    if output:
        write_file(output, exported.text)
    if json:
        print_json([{"device": subject.name, "to": to, **exported._asdict()}])
    elif not output:
        sys.stdout.write(exported.text)
    saved = f"Saved {output}." if output else ""
    say(" ".join(filter(None, (saved, exported.message, subject.message, subject.remark))))
    return 0
