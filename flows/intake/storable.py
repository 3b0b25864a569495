"""Records and errors in a form that both databases take."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pvcore.errors import PvcharError
from pvcore.measurements import Measurement, Refusal
from pvcore.measurements.many import Items, identified, in_columns, measurements_in, texts_in

LONGEST_CAUSE = 300  # characters; a driver's error can quote a whole row


def cause_of(error: Exception) -> str:
    cause = str(error) if isinstance(error, PvcharError) else f"{type(error).__name__}: {error}"
    return storable_text(cause[:LONGEST_CAUSE])


def fault(source: str, record: str, doing: str, error: Exception) -> Refusal:
    """The refusal for an error that no check foresaw."""
    place = f"record {record}" if record else "the file"
    advice = "Look at it with `pvchar inspect`, and mend or remove it"
    return storable_refusal(Refusal(source, record, f"{place} could not be {doing} ({cause_of(error)}). {advice}"))


def storable_text(text: str) -> str:
    """PostgreSQL takes no NUL, and neither database takes half of a surrogate pair, as JSON can write it."""
    return text.replace("\0", "").encode(errors="backslashreplace").decode()


def storable_refusal(refusal: Refusal) -> Refusal:
    return replace(refusal, record=storable_text(refusal.record), message=storable_text(refusal.message))


def _with_storable_text(measurement: Measurement) -> Measurement:
    changes: dict[str, object] = {
        name: storable_text(value) for name, value in vars(measurement).items() if isinstance(value, str)
    }
    changes["source"] = measurement.source._replace(header=storable_text(measurement.source.header))
    changes["notes"] = tuple(note._replace(text=storable_text(note.text)) for note in measurement.notes)
    return replace(measurement, **changes)  # type: ignore[arg-type]


def _storable(item: Measurement | Refusal) -> Measurement | Refusal:
    if isinstance(item, Refusal):
        return storable_refusal(item)
    try:
        item = _with_storable_text(item)
        identified([item])  # which fails for a time that UTC cannot hold
    except Exception as error:
        return fault(item.source.path, item.record, "stored", error)
    return item


def _have_storable_text(measurements: Sequence[Measurement]) -> bool:
    text = "".join(texts_in(measurements))
    return text == storable_text(text)


def storable(items: Items) -> Items:
    """The one boundary that all text from files crosses, whichever reader made it. Most items need no change."""
    with suppress(Exception):  # the culprit is then found, and refused alone
        measurements = measurements_in(in_columns(items))
        if measurements and _have_storable_text(measurements):
            measurements = identified(measurements)
            if len(measurements) == len(items):
                return measurements
            return [storable_refusal(item) if isinstance(item, Refusal) else item for item in items]
    return list(map(_storable, items))
