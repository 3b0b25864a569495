"""`exact` on measured key points: the one-diode circuit that passes through them.

Four key points leave one of the five parameters open, so the ideality is that of a usual module.
"""

import numpy as np

from pvcore.fitting.batch import Batch, Solution
from pvcore.fitting.ranges import note_broken_bounds, ranges_for
from pvcore.measurements.many import numbers_of
from pvcore.modules.usual_ideality import circuits_through, usual_u
from pvcore.recipe import Recipe

NO_CIRCUIT = "No diode curve has these key points: check i_mp and v_mp. They are stored as measured."


def solve(batch: Batch, recipe: Recipe, seed: int) -> Solution:
    solution = Solution.blank(batch)
    u = usual_u(numbers_of(batch.measurements, "irradiance"), numbers_of(batch.measurements, "temperature"))
    circuits = circuits_through(batch.key_points, u)
    found = np.isfinite(circuits).all(axis=1)
    solution.circuits[found] = circuits[found]
    solution.solved &= np.isfinite(batch.scale_i + batch.scale_v)  # a power alone has no circuit, which is no failure
    solution.fail(~found, NO_CIRCUIT)
    if recipe.bounds:
        note_broken_bounds(solution, ranges_for(batch, recipe, solution), recipe)
    solution.evaluations[:] = 1
    return solution
