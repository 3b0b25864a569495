from dataclasses import replace

import numpy as np
import pvlib
import pytest

import pvcore
from pvcore import InputError, Parameters
from tests.pvcore.oracles import MODULE_600_W, random_device, residual, true_current, true_key_points, true_v_oc


@pytest.mark.parametrize("diodes", [1, 2])
def test_currents_voltages_and_key_points_of_any_device(diodes):
    for seed in range(40):
        device = random_device(seed, diodes)
        voltage = np.linspace(-1, 1.1, 15) * true_v_oc(device)
        current = true_current(voltage, device)
        assert pvcore.current(voltage, device) == pytest.approx(current, abs=1e-10 * device.photocurrent)
        assert pvcore.voltage(current, device) == pytest.approx(voltage, abs=1e-8 * voltage.max())
        found = pvcore.key_points(device)
        assert (found.i_sc, found.v_oc, found.p_mp) == pytest.approx(true_key_points(device), rel=1e-9)
        assert found.fill_factor == pytest.approx(found.i_mp * found.v_mp / (found.i_sc * found.v_oc))


def test_where_lambert_w_overflows():
    found = pvcore.key_points(Parameters(5.136695, 1.8739027e-9, 1.065, 381.68, 2.6815277))
    assert (found.v_oc, found.i_sc) == pytest.approx((58.19323, 5.12240), abs=5e-6)


def test_no_series_resistance():
    found = pvcore.key_points(Parameters(2.13643772, 2.10905501e-5, 0.0, 1 / 2.45880685e-3, 9.91331584))
    assert (found.i_sc, found.v_oc) == pytest.approx((2.136438, 112.8797), rel=5e-7)


def test_no_shunt():
    device = replace(MODULE_600_W, resistance_shunt=np.inf)
    assert pvcore.key_points(device).p_mp == pytest.approx(pvlib.pvsystem.singlediode(**device.to_pvlib())["p_mp"])
    assert pvcore.voltage(2 * device.photocurrent, device) == -np.inf


@pytest.mark.parametrize("diodes", [1, 2])
def test_far_beyond_open_circuit_nothing_overflows(diodes):
    device = random_device(3, diodes)
    voltage = np.array([-1e4, 3, 100, 1e4]) * true_v_oc(device)
    current = pvcore.current(voltage, device)
    assert (abs(residual(voltage, current, device)) < 1e-8 * abs(current)).all()


def test_in_the_dark():
    device = replace(MODULE_600_W, photocurrent=0.0)
    assert pvcore.key_points(device) == (0,) * 6
    assert pvcore.current([-5, 0, 45], device) == pytest.approx(true_current([-5, 0, 45], device), abs=1e-10)


def test_arrays_keep_their_shape_and_their_gaps():
    voltage = np.array([[0.0, 10, np.nan], [20, 30, 40]]).T
    assert pvcore.current(voltage, MODULE_600_W) == pytest.approx(true_current(voltage, MODULE_600_W), nan_ok=True)
    assert voltage[1, 0] == 10


@pytest.mark.parametrize(
    "change", [{"resistance_series": -1}, {"n_ns_vth": 0}, {"photocurrent": np.nan}, {"saturation_current_2": 1e-6}]
)
def test_impossible_parameters_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(MODULE_600_W, **change)
