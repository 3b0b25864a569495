"""Small inputs that the tests write out in many ways."""

import io

import numpy as np
import openpyxl

from pvcore.measurements import Refusal
from pvcore.readers import FileReading, ReadOptions

VOLTAGE = np.round(np.linspace(0.0, 37.5, 26), 4)
CURRENT = np.round(8.75 - VOLTAGE / 300 - 4e-10 * np.expm1(VOLTAGE / 1.58), 5)
POINTS = list(zip(VOLTAGE.tolist(), CURRENT.tolist(), strict=True))


def rows(template, points=POINTS):
    """One line a point. The template may use v, i, p, the number n from 1, mv and ma, half of i, and its density."""
    return "".join(
        template.format(
            v=v, i=i, p=round(v * i, 4), n=n, mv=round(v * 1e3, 1), ma=round(i * 1e3, 2), half=i / 2, density=i * 4
        )
        + "\n"
        for n, (v, i) in enumerate(points, 1)
    )


def written(folder, content, name="sample.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(**sheets):
    """The bytes of a workbook with these rows on its sheets."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(list(line))
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def explained(path):
    """The records, each with its account."""
    return [item for piece in FileReading(path, ReadOptions(), explain=True) for item in piece]


def records(path, **options):
    """Measurements and refusals alike."""
    return [item for piece in FileReading(path, ReadOptions(**options)) for item in piece]


def refusal(path, **options):
    """The message of a file that gives nothing but one refusal."""
    (item,) = records(path, **options)
    assert isinstance(item, Refusal), item
    return item.located


def assert_points(curve, scale=1.0, order=slice(None)):
    assert not isinstance(curve, Refusal), curve
    np.testing.assert_allclose(curve.voltage, VOLTAGE[order], rtol=1e-9)
    np.testing.assert_allclose(curve.current, scale * CURRENT[order], rtol=1e-9)


def flags(measurement):
    return [note.flag for note in measurement.notes if note.flag]


def fact(measurement, name):
    value = getattr(measurement, name)
    return f"{value:%F %R}" if name == "measured_at" and value else value
