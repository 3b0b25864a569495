"""A stepped curve's third fit, from the file to the report."""

from dataclasses import replace

import numpy as np
import pytest

from tests.curves import outdoor, write_log
from tests.pvcore.screening.generated import Module, shaded, traced

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.fixture
def log(tmp_path):
    sound, later = outdoor(2)
    stepped = traced(np.random.default_rng(0), shaded(Module(), [1, 1, 0.6]), 0.0005)
    return write_log(tmp_path / "log.csv", [sound, replace(later, voltage=stepped.voltage, current=stepped.current)])


def test_it_is_stored_once_and_drawn_again(pvchar, sql, log, tmp_path):
    first = pvchar("ingest", log)
    assert "Stored 5 fits" in first.err and "stepped 3" in first.err
    assert "second_diode" not in first.err and "bypass diodes" in first.out and "mismatch loss" in first.out
    again = pvchar("ingest", log, "--json")
    assert "Already stored: 5" in again.err
    assert [row["model"] for row in again.rows] == ["single", "double", "single", "double", "bypass"]
    (row,) = sql("SELECT * FROM latest_results WHERE weak_share IS NOT NULL")
    assert (row["weak_share"], row["weak_current"]) == pytest.approx((1 / 3, 0.6), abs=0.02)
    pvchar("report", "--fit", row["fit_id"])
    page = (tmp_path / "pvchar-report.html").read_text("utf-8")
    assert "lsq, bypass diodes: I (A)" in page and ">stepped<" in page and ">second_diode<" not in page


def test_fits_with_released_settings_are_completed_and_nothing_doubles(pvchar, sql, log):
    pvchar("ingest", log, "--model", "single")
    pvchar("ingest", log, "--model", "double", "--option", "ideality=free")
    assert "Stored 3 fits" in pvchar("refit", "SN-1").err
    rows = sql("SELECT measurement_id, model, settings FROM latest_results ORDER BY 1, 2")
    assert [row["model"] for row in rows] == ["double", "single", "bypass", "double", "single"]
    assert all(("tied" in row["settings"]) == (row["model"] == "double") for row in rows)
