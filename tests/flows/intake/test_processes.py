"""Many small files are read in other processes, with the results that one process gives."""

import psutil
import pytest

from flows.config.reading import Reading
from flows.config.settings import Settings
from flows.intake import chunks, processes
from flows.intake.find import Finder
from pvcore.measurements import Refusal
from tests.curves import outdoor, write_log

FILES = 25


@pytest.fixture
def found(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "MANY_FILES", 10)
    monkeypatch.setattr(processes, "BATCH_FILES", 4)
    for number in range(FILES):
        write_log(tmp_path / "in" / f"{number}.csv", outdoor(1 + number % 3, number, f"SN-{number}"))
    (tmp_path / "in" / "7.csv").write_text("nothing to see")
    return Finder(Reading(area=1.6e4), Settings()).find([tmp_path / "in", tmp_path / "missing.csv"])


def content(read):
    items = [item for chunk in read for item in chunk.items]
    records = [item if isinstance(item, Refusal) else (item.identity, item.origin, item.source) for item in items]
    return records, [(file.name, file.sha256, file.complete) for chunk in read for file in chunk.finished]


def readers():
    return [child for child in psutil.Process().children() if processes.__name__ in child.cmdline()]


def test_the_records_and_their_order_are_those_of_one_process(found, monkeypatch):
    expected = content(list(chunks.read_chunks(found)))
    monkeypatch.delattr(chunks, "FileReading")  # so this process cannot have read them
    read = list(processes.read_on_cores(found, 2))
    assert content(read) == expected and len(expected[1]) == FILES
    progress = [chunk.progress for chunk in read]
    assert progress == sorted(set(progress)) and progress[-1] == 1


def test_the_files_of_a_process_that_dies_are_read_all_the_same(found, monkeypatch):
    order = processes._Reader.order

    def order_and_die(reader, *arguments):
        order(reader, *arguments)
        reader._process.kill()

    monkeypatch.setattr(processes._Reader, "order", order_and_die)
    assert content(list(processes.read_on_cores(found, 2))) == content(list(chunks.read_chunks(found)))


def test_no_process_is_left_when_the_reading_is_given_up(found):
    reading = processes.read_on_cores(found * 40, 2)  # more than the pipes hold
    next(reading)
    started = readers()
    reading.close()
    assert len(started) == 2 and not any(process.is_running() for process in started)
