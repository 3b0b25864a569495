import json
import pickle

import pandas as pd
import pvlib
import pytest

import pvcore
from pvcore import InputError, UsageError
from tests.pvcore.oracles import KC200GT, MODULE_600_W, made_curve, thermal_voltage

CURVE = made_curve(MODULE_600_W)


def test_two_arrays_in_and_pvlib_out():
    fit = pvcore.fit(list(CURVE.voltage), pd.Series(CURVE.current), cells=66, temperature=25, irradiance=1000, area=3e4)
    power = pvlib.pvsystem.singlediode(**MODULE_600_W.to_pvlib())["p_mp"]
    assert fit.status == "ok"
    assert pvlib.pvsystem.singlediode(**fit.to_pvlib())["p_mp"] == pytest.approx(power) == fit.p_mp
    assert fit.ideality_factor == pytest.approx(1.71 / (66 * thermal_voltage(25)))
    assert fit.efficiency == pytest.approx(100 * power / 3000, rel=1e-3)


@pytest.mark.parametrize("facts", [{}, {"cells": 66}, {"temperature": 25}])
def test_no_ideality_without_both_cells_and_temperature(facts):
    fit = pvcore.fit(CURVE, **facts)
    assert fit.n_ns_vth == pytest.approx(1.71)
    assert fit.ideality_factor is fit.ideality_factor_low is None


def test_a_fit_is_plain_data():
    fit = pvcore.fit(KC200GT)
    assert json.loads(json.dumps(fit.as_dict(), allow_nan=False))["method"] == "exact"
    assert pickle.loads(pickle.dumps(fit)).as_dict() == fit.as_dict()


def test_a_failed_fit_gives_its_reason_instead_of_parameters():
    with pytest.raises(InputError, match="too few points"):
        pvcore.fit([0, 1], [1, 0]).to_pvlib()


def test_wrong_calls():
    with pytest.raises(UsageError, match="voltages and currents"):
        pvcore.fit(CURVE.voltage)
    with pytest.raises(UsageError, match="fit_many"):
        pvcore.fit(CURVE, model="both")
    with pytest.raises(InputError, match="exact cannot fit a curve"):
        pvcore.fit(CURVE, method="exact")
    assert pvcore.fit_many([]) == []
