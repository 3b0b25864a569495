"""Small symmetric positive definite systems, solved in place."""

from numpy import ndarray

from pvcore.compiled.jit import helper

# A pivot this far below its diagonal entry is rounding noise: that unknown repeats earlier ones.
SINGULAR = 1e-14


@helper
def solve_symmetric(system: ndarray, size: int, solution: ndarray) -> None:
    """Solve A x = b by elimination. The rows of `system` hold the lower triangle of A, then b; they are destroyed.

    An unknown that the equations do not determine is set to zero.
    """
    for j in range(size):
        solution[j] = system[j, j]
    for j in range(size):
        pivot = system[j, j]
        inverse = 1.0 / pivot if pivot > SINGULAR * solution[j] else 0.0
        system[j, j] = inverse
        for row in range(j + 1, size + 1):
            factor = system[row, j] * inverse
            for column in range(j + 1, min(row + 1, size)):
                system[row, column] -= factor * system[column, j]
    for j in range(size - 1, -1, -1):
        rest = system[size, j]
        for row in range(j + 1, size):
            rest -= system[row, j] * solution[row]
        solution[j] = rest * system[j, j]
