from dataclasses import replace

import numpy as np
import pytest

import pvcore
from benchmarks.history import fitted
from pvcore.analysis.curves import calibrate
from pvcore.analysis.stc import translate
from scripts.simulate_device import MODULE
from tests.curves import AT_STC, RATINGS, outdoor


@pytest.mark.parametrize(
    ("sheet", "method", "tolerance"),
    [
        (None, "module model", 0.01),
        (RATINGS, "IEC 60891 procedure 1", 0.015),
        (RATINGS | {"beta_voc": None}, "IEC 60891 procedure 4", 0.025),
    ],
)
def test_each_method_finds_the_true_values_at_stc(sheet, method, tolerance):
    curves = fitted(outdoor(40))
    found = translate(curves, None if sheet else calibrate(curves)[0], sheet and pvcore.Datasheet(**sheet))
    assert found.method == method and not any(found.messages)
    for name in ("i_sc", "v_oc", "p_mp"):
        np.testing.assert_allclose(found.values[name], AT_STC[name], rtol=tolerance)
    for name, truth in (("photocurrent", "I_L_ref"), ("n_ns_vth", "a_ref"), ("resistance_series", "R_s")):
        assert np.median(found.values[name]) == pytest.approx(MODULE[truth], rel=0.02)


def test_procedure_4_is_its_formula_on_each_point():
    curves = fitted(outdoor(1))
    own = {name: values[0] for name, values in curves.items()}
    circuit = pvcore.results.parameters_from(own | {"saturation_current_2": None, "n_ns_vth_2": None})
    voltage = np.linspace(-5, 45, 20_000)
    current, warming = pvcore.current(voltage, circuit), 25 - own["temperature"]
    brighter = current + own["measured_i_sc"] * (1000 / own["irradiance"] - 1)
    voltage = voltage - own["resistance_series"] * (brighter - current)
    voltage = voltage + warming * (voltage - 1.232 * 60) / (own["temperature"] + 273.15)
    power = (voltage * (brighter + RATINGS["alpha_sc"] * warming)).max() * own["measured_p_mp"] / own["p_mp"]
    found = translate(curves, None, pvcore.Datasheet(**RATINGS | {"beta_voc": None}))
    assert found.values["p_mp"][0] == pytest.approx(power, rel=1e-6)


def test_a_curve_that_cannot_be_translated_says_what_to_supply():
    curve, sheet = outdoor(1)[0], pvcore.Datasheet(**RATINGS)
    curves = fitted([replace(curve, irradiance=None), replace(curve, temperature=None), curve])
    found = translate(curves, None, replace(sheet, beta_voc=None))
    assert "no irradiance" in found.messages[0] and "no temperature" in found.messages[1]
    assert np.isnan(found.values["p_mp"]).tolist() == [True, True, False]
    assert "alpha_sc" in translate(curves, None, replace(sheet, alpha_sc=None)).messages[2]
    assert "--module-type" in translate(curves, None, None).messages[2]
