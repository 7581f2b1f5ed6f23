import pytest
from oracle import a, is_null, x
from sympy import Symbol, exp

from sympy_intfactor.linear.liouvillian import basis

z = Symbol("z")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (a, z),
        (1 / x, -3 / x**2),
        (0 * x, a / (1 + x**2) ** 2),
        (x, -3 + 0 * x),
        (0 * x, 2 * x + 1),
        (0 * x, x**a),
        (0 * x, 1 - exp(x)),
        (1 / (3 * x), a / (x * (x - 3))),
    ],
    ids=str,
)
def test_linear_bases(first, second):
    u, v, wronskian = basis(first, second, x)
    assert all(is_null(w.diff(x, 2) - first * w.diff(x) - second * w) for w in (u, v))
    assert is_null(u * v.diff(x) - v * u.diff(x) - wronskian)
    assert not is_null(wronskian)
