"""Factors mu(y, p), as factors mu(x, p) for the inverse function. See section 2.3 of the paper."""

from __future__ import annotations

from collections.abc import Iterator

from ...ode.equation import Equation
from .exactness import Candidate, NoFactor
from .primitives import (
    normal,
)
from .x_yp import mu_x_yp


def mu_y_yp(equation: Equation) -> Iterator[Candidate | NoFactor]:
    """R(x, y, p) becomes R(y, x, 1/p), so that mu(x, p) becomes -mu(y, 1/p)/p**2.

    >>> from sympy import symbols
    >>> x, y, p = symbols("x y p")
    >>> equation = Equation(x, (y, p), p**2/y - x**2*y*p - 2*x*y**2)
    >>> [found.mu for found in mu_y_yp(equation) if isinstance(found, Candidate)]
    [-1/y]
    """
    p = equation.jet[1]
    for found in mu_x_yp(equation.exchanged()):
        if isinstance(found, Candidate):
            found = found._replace(mu=normal(-equation.exchange(found.mu) / p**2))
        yield found
