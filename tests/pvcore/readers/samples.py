"""Small inputs that the tests write out in many ways."""

import numpy as np

from pvcore.measurements import Refusal
from pvcore.readers import FileReading, ReadOptions

VOLTAGE = np.round(np.linspace(0.0, 37.5, 26), 4)
CURRENT = np.round(8.75 - VOLTAGE / 300 - 4e-10 * np.expm1(VOLTAGE / 1.58), 5)
POINTS = list(zip(VOLTAGE.tolist(), CURRENT.tolist(), strict=True))


def rows(template, points=POINTS):
    """One line a point. The template may use v, i, p, the number n from 1, and mv and ma."""
    return "".join(
        template.format(v=v, i=i, p=round(v * i, 4), n=n, mv=round(v * 1e3, 1), ma=round(i * 1e3, 2)) + "\n"
        for n, (v, i) in enumerate(points, 1)
    )


def written(folder, content, name="sample.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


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
