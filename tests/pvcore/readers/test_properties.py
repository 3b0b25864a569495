"""Seeded properties: no bytes break a reader, and the way a sweep is written does not change its fit."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvcore
from pvcore.measurements import Measurement, Refusal
from tests.pvcore.readers.curves.test_layouts import ONE_CURVE, TWO_CURVES
from tests.pvcore.readers.facts.test_accounting import ONE_MODULE, TWO_MODULES
from tests.pvcore.readers.instruments.test_instruments import FILES
from tests.pvcore.readers.mixes import mixed_file
from tests.pvcore.readers.ratings.test_datasheets import LAYOUTS, pan
from tests.pvcore.readers.samples import CURRENT, VOLTAGE, flags, records, rows, written
from tests.pvcore.readers.test_saved_again import TABLES, WAYS
from tests.pvcore.screening.generated import random_module, sweep

IVCURVES = {
    "cells_in_series": 60,
    "IV Curves": [{"Voltages": list(VOLTAGE), "Currents": list(CURRENT), "Temperature": 300}],
}
TEXTS = [
    *ONE_CURVE.values(),
    *(text for text, _ in TWO_CURVES.values()),
    *LAYOUTS.values(),
    pan(),
    json.dumps(IVCURVES),
]
SPLINTERS = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#%:=()[]{}.-+e0\x00\xff'),
    *(
        text.encode()
        for text in ("nan", "1e999", "1e-320", "9" * 400, "\nV,I\n", "\n# date: ", "\n# area: 0\n", "²", "٣")
    ),
]


def damaged(rng, content):
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(min(len(content), rng.choice([60, 400, 10**6])) + 1)
        splinter = SPLINTERS[rng.integers(len(SPLINTERS))] * rng.integers(2)
        content = content[:at] + splinter + content[at + rng.choice([0, 0, 1, 1, 3, 12, 200, 10**6]) :]
    return content


def assert_answered(path, **options):
    items = records(path, **options)
    assert items
    assert all(isinstance(item, Measurement) or (isinstance(item, Refusal) and item.message) for item in items)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.binary(max_size=300) | st.text('VIJ(mA)0123456789.,;-e"#: \t\n', max_size=200))
def test_any_bytes_give_measurements_or_refusals(tmp_path_factory, content):
    assert_answered(written(tmp_path_factory.getbasetemp(), content))


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_give_measurements_or_refusals(tmp_path, seed):
    rng = np.random.default_rng(seed)
    contents = [*TEXTS, *(save(TABLES["log"]) for save in WAYS.values())]
    options = [{}, {}, {"current_unit": "mA/cm2"}, {"voltage_column": "2"}, {"decimal": "comma"}]
    for content in contents * 3:
        content = damaged(rng, content.encode() if isinstance(content, str) else content)
        assert_answered(written(tmp_path, content), **options[rng.integers(len(options))])


@pytest.mark.parametrize("seed", range(30))
def test_signs_units_and_order_do_not_change_the_fit(tmp_path, seed):
    rng = np.random.default_rng(seed)
    voltage, current = sweep(random_module(rng), rng.integers(20, 200), rng.uniform(-0.3, 0.1), rng.uniform(0.98, 1.05))
    current += rng.normal(0, 0.001 * current[0], len(current))
    expected = pvcore.fit(voltage, current).to_pvlib()
    for order in (np.arange(len(voltage))[::-1], rng.permutation(len(voltage))):
        volts, per_volt = [("V", 1), ("mV", 1e3)][rng.integers(2)]
        amperes, per_ampere = [("A", 1), ("mA", 1e3), ("µA", 1e6), ("mA/cm²", 1e3 / 250)][rng.integers(4)]
        sign_v, sign_i = rng.choice([-1, 1], 2)
        points = np.column_stack((sign_v * per_volt * voltage, sign_i * per_ampere * current))[order].tolist()
        (curve,) = pvcore.read(written(tmp_path, f"U [{volts}],I [{amperes}]\n" + rows("{v},{i}", points)), area=250)
        assert pvcore.fit(curve).to_pvlib() == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_random_mixes_are_read_right(tmp_path, seed):
    rng = np.random.default_rng(seed)
    for _ in range(50):
        content, truths, roles = mixed_file(rng)
        curves = pvcore.read(written(tmp_path, content))
        assert len(curves) == len(truths)
        for curve, truth in zip(curves, truths, strict=True):
            np.testing.assert_allclose([curve.voltage, curve.current], truth[:2], atol=1e-9)
            assert (curve.device, flags(curve)) == (truth.device, [])
            assert curve.measured_at == (truth.time if "time" in roles else None)
            for role in ("irradiance", "temperature"):
                assert getattr(curve, role) == (pytest.approx(getattr(truth, role)) if role in roles else None)


@pytest.mark.parametrize("seed", range(4))
def test_cut_and_corrupt_mixes_give_measurements_or_refusals(tmp_path, seed):
    rng = np.random.default_rng(seed)
    written_out = [*ONE_MODULE.values(), *(content for content, _ in (*TWO_MODULES.values(), *FILES.values()))]
    options = [{}, {}, {}, {"device_column": "label"}, {"time_column": "1,2"}, {"temperature_column": "3"}]
    for content in [*written_out, *(mixed_file(rng)[0] for _ in range(30))]:
        content = content.encode() if isinstance(content, str) else content
        for spoilt in (content[: rng.integers(len(content))], damaged(rng, content), damaged(rng, content)):
            assert_answered(written(tmp_path, spoilt), **options[rng.integers(len(options))])
