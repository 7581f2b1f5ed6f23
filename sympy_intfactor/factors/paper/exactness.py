"""The test for a factor mu of y'' = Phi(x, y, p), where p is y', and its first integral.

With T the derivative along solutions, a first integral R has T R = 0 and R_p = mu.
Then R_y is -lambda, for lambda = T mu + mu Phi_p. See section 2 of the paper.
"""

from __future__ import annotations

from typing import NamedTuple

from sympy.core import Expr

from ...ode.equation import Equation
from .primitives import (
    diff,
    is_zero,
    potential,
)


class Candidate(NamedTuple):
    """A likely factor. Where two come from one linear equation, ``of_two`` is 0 or 1."""

    case: str
    mu: Expr
    of_two: int | None = None


class NoFactor(NamedTuple):
    """The condition of a method that the equation fails."""

    reason: str


def is_integrating_factor(equation: Equation, mu: Expr) -> bool:
    """Tell whether mu (y'' - Phi) is a total derivative.

    >>> from sympy import symbols
    >>> x, y, p = symbols("x y p")
    >>> equation = Equation(x, (y, p), -y**3)
    >>> is_integrating_factor(equation, p), is_integrating_factor(equation, y)
    (True, False)
    """
    (_, y, p), Phi, T = equation.variables, equation.phi, equation.total
    lamda = T(mu) + mu * diff(Phi, p)
    return (
        not is_zero(mu)
        and is_zero(diff(lamda, p) + diff(mu, y))
        and is_zero(T(lamda) - mu * diff(Phi, y))
    )


def first_integral_from(equation: Equation, mu: Expr) -> Expr:
    """Return R, whose total derivative is mu (y'' - Phi).

    >>> from sympy import symbols
    >>> x, y, p = symbols("x y p")
    >>> equation = Equation(x, (y, p), -y**3)
    >>> first_integral_from(equation, p)
    p**2/2 + y**4/4
    """
    (x, y, p), Phi = equation.variables, equation.phi
    lamda = equation.total(mu) + mu * diff(Phi, p)
    return potential({p: mu, y: -lamda, x: p * lamda - mu * Phi})
