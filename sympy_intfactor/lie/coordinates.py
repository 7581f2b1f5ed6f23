"""Canonical coordinates (r, s), in which a symmetry is a shift of s."""

from __future__ import annotations

from sympy.core import Expr, Symbol
from sympy.core.cache import cacheit

from ..algebra.calculus import fresh, has, nodes, over, size
from ..algebra.field import normal
from ..algebra.forms import square_root, without
from ..algebra.isolation import isolate
from ..algebra.levels import simplest_level
from ..algebra.probes import depends_on
from ..first_order.elementary import elementary_integral
from ..integration import integrate
from ..limits import TooHard
from ..ode.equation import Equation
from .symmetries import Symmetry


class Coordinates:
    """The invariants of a symmetry: r, then w and its derivatives by r.

    w is dr/ds, or ds/dr when r is x, so that it is linear in y' in the common cases.
    """

    def __init__(self, equation: Equation, symmetry: Symmetry) -> None:
        self.equation = equation
        x, y, (xi, eta) = equation.x, equation.y, symmetry
        self.r, self.s = (fresh(name, equation.phi, *equation.variables) for name in "rs")
        if xi == 0 or eta == 0:
            invariant = x if xi == 0 else y
        else:
            found = elementary_integral(Equation(x, (y,), normal(eta / xi)))
            if found is None:
                raise TooHard("the orbits of the symmetry are not known")
            invariant = simplest_level(found[1], y, x)
        choices = [
            (lost, inverse, kept, speed)
            for lost, kept, speed in ((y, x, xi), (x, y, eta))
            for inverse in isolate(invariant, self.r, lost)[:1]
            if speed != 0
        ]
        if not choices:
            raise TooHard("the invariant cannot be inverted")
        lost, inverse, self._kept, speed = min(choices, key=lambda choice: size(choice[1]) > 12)
        shift = integrate(1 / speed.xreplace({lost: inverse}), self._kept)
        shift = shift.xreplace({self.r: invariant})
        # The inverse may have turned y into sqrt(y**2).
        roots = [n for n in nodes(shift) if n.is_Pow and n.exp.is_Rational and n.exp.q == 2]
        plain = shift.xreplace({n: square_root(n.base) ** n.exp.p for n in roots})
        if roots and not depends_on(symmetry.applied(equation, plain), x, y):
            shift = plain
        self.slope_is_dr_ds = xi != 0
        self._up = {self.r: invariant, self.s: shift}
        self._down = [(lost, inverse)]
        self._origins: dict[Expr, Expr] = {}
        self.jet: list[Symbol] = []
        dr, ds = equation.total(invariant), equation.total(shift)
        rate = over(dr, ds) if self.slope_is_dr_ds else over(ds, dr)
        for v in equation.jet[1:]:
            w, value = fresh("w", equation.phi, *equation.variables, *self.jet), normal(rate)
            solved = isolate(value, w, v)
            if len(solved) != 1:
                raise TooHard("the invariants cannot be inverted")
            self.jet.append(w)
            self._up[w] = value
            self._down.append((v, solved[0]))
            rate = over(equation.total(value), dr)
        self._last_rate = rate

    def down(self, invariant: Expr) -> Expr:
        """Write an invariant function in terms of r and w."""
        if invariant in self._origins:
            return self._origins[invariant]
        for v, value in reversed(self._down):
            invariant = invariant.xreplace({v: value})
        return without(invariant, self._kept) if has(invariant, self._kept) else invariant

    def up(self, e: Expr) -> Expr:
        raised = e.xreplace(self._up)
        self._origins[raised] = e
        return raised

    def rate(self) -> Expr:
        """Return the first invariant that the equation fixes: w itself for order 1."""
        return normal(self.down(normal(self._last_rate)))

    def reduced(self) -> Equation:
        """Return the equation for w(r), of one order less."""
        return Equation(self.r, tuple(self.jet), self.rate())


@cacheit
def canonical_coordinates(equation: Equation, symmetry: Symmetry) -> Coordinates:
    return Coordinates(equation, symmetry)
