import pytest
from scipy.optimize import differential_evolution, minimize

from benchmarks.cases import LITERATURE_BOUNDS
from pvcore import Curve, InputError, Objective, UsageError
from pvcore.recipe import CURVE_OBJECTIVES
from tests.pvcore.oracles import KC200GT, rtc_france, thermal_voltage, true_errors, true_key_points

CELL = rtc_france()


def test_scipy_finds_the_best_known_fit():
    objective = Objective(CELL, objective="residual")
    found = differential_evolution(objective, objective.bounds, seed=0, tol=1e-6, popsize=8)
    assert found.fun == pytest.approx(9.860219e-4, rel=1e-5)
    assert objective.parameters(found.x).resistance_shunt == pytest.approx(53.72, rel=0.01)


@pytest.mark.parametrize("name", CURVE_OBJECTIVES)
@pytest.mark.parametrize(("model", "size"), [("single", 5), ("double", 7)])
def test_a_points_value_is_the_error_of_its_parameters(name, model, size):
    objective, point = Objective(CELL, model, name), [0.2, 0.5, 0.3, 0.25, 0.2, 0.4, 0.6][:size]
    assert objective(point) == pytest.approx(true_errors(CELL, objective.parameters(point))[name])


def test_the_plain_space_is_linear_between_the_bounds():
    middle = Objective(CELL, bounds=LITERATURE_BOUNDS | {"resistance_shunt": (20, 100)}, space="plain").parameters(
        [0.5] * 5
    )
    assert list(middle.to_pvlib().values()) == pytest.approx([0.5, 5e-7, 0.25, 60, 1.5 * thermal_voltage(33)])


def test_on_a_datasheet():
    objective = Objective(KC200GT)
    found = minimize(objective, [0.2, 0.1], method="Nelder-Mead", bounds=objective.bounds)
    assert true_key_points(objective.parameters(found.x)) == pytest.approx([8.21, 32.9, 7.61 * 26.3], rel=0.002)


def test_wrong_use():
    with pytest.raises(InputError, match="5 coordinates"):
        Objective(CELL)([0.5] * 7)
    with pytest.raises(InputError, match="too few points"):
        Objective(Curve([0, 1], [1, 0]))
    with pytest.raises(UsageError, match="single"):
        Objective(CELL, model="both")
