from itertools import combinations

import pytest
from oracle import a, is_null, x
from sympy import Symbol, log, sqrt

from sympy_intfactor.algebra.isolation import isolate

z = Symbol("z")


@pytest.mark.parametrize(
    ("e", "count"),
    [
        (log(x) - log(x + 1), 1),
        (x + sqrt(x**2 + 1), 1),
        (x**2 + a * x, 2),
        (x**a / x, 1),
        (x - log(1 + x), 2),
        (x**3 - 9 * x, 3),
    ],
    ids=str,
)
def test_isolation(e, count):
    roots = isolate(e, z, x, transcendental=True)
    assert len(roots) == count
    assert all(is_null(e.subs(x, root) - z) for root in roots)
    assert not any(is_null(one - other) for one, other in combinations(roots, 2))
