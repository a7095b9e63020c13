"""`scipy.optimize.linear_sum_assignment`, as some optimal assignment. Which of equals is left open."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import permutations

import numpy as np

from verifier.frontend.execution.models import arithmetic, ordering, unordered
from verifier.frontend.execution.models.numpy import arrays
from verifier.frontend.execution.models.numpy.arrays import Operand
from verifier.frontend.execution.models.numpy.calling import Function, raw_models
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import Entry, bool_to_int
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.execution.values import force

MAX_ASSIGNMENTS = 120
Assignment = list[tuple[int, int]]


def _assignments(rows: int, columns: int) -> list[Assignment]:
    if rows <= columns:
        return [list(enumerate(chosen)) for chosen in permutations(range(columns), rows)]
    return [sorted(zip(chosen, range(columns))) for chosen in permutations(range(rows), columns)]


def _cheapest_first(
    function: Function, options: Sequence[Assignment], shape: tuple[int, ...], values: Sequence[Entry]
) -> list[int]:
    """Given each option's cost and then the matrix. Among equals, SciPy's own choice leads."""
    rows, columns = function(np.array(list(map(float, values[len(options) :]))).reshape(shape))
    own = options.index(list(zip(rows.tolist(), columns.tolist())))
    return sorted(range(len(values)), key=lambda i: (values[i], i != own))


@raw_models("linear_sum_assignment")
def _assign(function: Function, cost_matrix: Operand, maximize: Operand = False) -> Operand:
    Rehearsal(function, [arrays.readable(cost_matrix)], {})
    matrix, sign = as_array(cost_matrix), -1 if maximize else 1
    if math.perm(max(matrix.shape), min(matrix.shape)) > MAX_ASSIGNMENTS or not matrix.size:
        problem = f"linear_sum_assignment() is modelled for up to {MAX_ASSIGNMENTS} assignments"
        return arrays.to_exact(
            function(arrays.to_real(matrix, f"{problem}. Use fewer bidders or slots"), bool(maximize))
        )
    cells = arrays.entrywise(lambda x: sign * bool_to_int(force(x)), matrix.entries)
    # SciPy itself says whether the infinities and NaNs leave an assignment.
    function(arrays.entrywise(lambda x: 0 if kind_of(x) else x, cells).astype(float))
    options = [x for x in _assignments(*matrix.shape) if all(kind_of(cells[cell]) for cell in x)]
    costs = [arithmetic.add_up([cells[cell] for cell in x]) for x in options]
    # Two matrices with the same costs may break a tie differently, so the whole matrix names the call.
    entries, installed = [*costs, *cells.flat], partial(_cheapest_first, function, options, matrix.shape)
    if arrays.is_symbolic(entries):
        what = "the choice among equal assignments of a {} by {} matrix".format(*matrix.shape)
        keys = list(zip(costs, unordered.tie_breakers(what, entries, installed)))
        best = arrays.to_real(ordering.best(range(len(options)), keys, False, as_sort=False))
    else:
        best = next(i for i in installed(entries) if i < len(options))
    return tuple(arrays.to_exact(np.array(indices, dtype=np.intp)) for indices in zip(*options[best]))
