import numpy as np
import pandas as pd
import pytest

import pvcore
from benchmarks.accuracy import pvsyst_key_points
from tests.pvcore.oracles import KC200GT


@pytest.fixture(scope="module")
def model():
    return pvcore.fit(KC200GT).module


def test_predict_takes_arrays(model):
    light, heat = np.random.default_rng(0).uniform((1, -30), (1200, 80), (50, 2)).T
    found = pvcore.predict(model, pd.Series(light), list(heat))
    np.testing.assert_allclose(np.column_stack(found[:5]), pvsyst_key_points(model.to_pvlib(), light, heat), rtol=1e-6)
    assert pvcore.predict(model, light[:, None], heat[:3]).p_mp.shape == (50, 3)
    assert pvcore.predict(model, light, 25).v_oc[7] == pvcore.predict(model, light[7], 25).v_oc
    assert type(pvcore.predict(model, np.float32(800), np.array(45)).p_mp) is float


def test_night_gives_no_power_and_a_gap_stays_a_gap(model):
    np.testing.assert_array_equal(pvcore.predict(model, [0, np.nan, 800], [5, 5, np.nan]).p_mp, [0, np.nan, np.nan])
    assert pvcore.predict(model, [], []).p_mp.shape == (0,)


@pytest.mark.parametrize(
    ("light", "heat", "words"),
    [([800, -2], 25, "negative readings"), ([1, 2], [1, 2, 3], "one shape"), ([800], [-300], "not possible")],
)
def test_impossible_arrays_get_a_reason(model, light, heat, words):
    with pytest.raises(pvcore.InputError, match=words):
        pvcore.predict(model, light, heat)
