"""A log that has grown is read from where the last pass ended, with the result of a whole pass."""

import numpy as np
import pytest

from pvcore.measurements import Refusal
from pvcore.readers import FileReading, ReadOptions, limits
from tests.pvcore.readers.samples import POINTS, rows, written


def log(kind):
    header = {"timed": "time,G,V,I", "numbered": "curve,V,I", "bare": "V,I"}[kind]
    text = f"# device: A\n{header}\n"
    for k in range(60):
        start = {"timed": f"{13 if k == 0 else 1}/2/2024 10:{k:02},{800 + k},", "numbered": f"c{k},", "bare": ""}[kind]
        points = [(v, "x" if k % 17 == 9 and v == 3 else round(i * (1 + k / 100), 5)) for v, i in POINTS]
        text += "".join(f"{start}{v},{i}\n" for v, i in points)
    return text


def passed(path, resume=None, **options):
    reading = FileReading(path, ReadOptions(**options), resume=resume)
    items = [item for piece in reading for item in piece]
    marks = [(one.record, one.message if isinstance(one, Refusal) else (one.identity, one.origin)) for one in items]
    return reading, marks


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 3000)


@pytest.mark.parametrize("kind", ["timed", "numbered", "bare"])
def test_passes_over_a_growing_log_add_up_to_one_pass(tmp_path, kind):
    text = log(kind)
    _, whole = passed(written(tmp_path, text))
    ends = sorted(np.random.default_rng(1).integers(4000, len(text), 12).tolist())
    checkpoint, seen = None, set()
    for end in (*ends, len(text)):
        reading, marks = passed(written(tmp_path, text[:end]), checkpoint)
        assert reading.resumed == (checkpoint is not None)
        assert marks == passed(reading.path)[1][-len(marks) :]
        checkpoint = reading.checkpoint
        seen.update(marks)
    assert seen >= set(whole)
    assert len(passed(reading.path, checkpoint)[1]) <= 3


def test_an_edit_or_other_options_have_the_whole_log_read(tmp_path):
    text = log("timed")
    first, marks = passed(written(tmp_path, text))
    for content, options in ((text.replace("device: A", "device: B"), {}), (text[:-2000], {}), (text, {"cells": 60})):
        again, others = passed(written(tmp_path, content), first.checkpoint, **options)
        assert not again.resumed and len(others) > len(marks) - 4


def test_blocks_with_facts_of_their_own_leave_no_checkpoint(tmp_path):
    text = "".join(f"Irradiance: {800 + k}\nV,I\n" + rows("{v},{i}") for k in range(30))
    assert passed(written(tmp_path, text))[0].checkpoint is None
