"""The one table of methods, in the order in which they are tried."""

from __future__ import annotations

from collections.abc import Callable, Container
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from ..limits import INPUT_ORDER

if TYPE_CHECKING:
    from ..ode.equation import Equation
    from .factor import Search


class Method(NamedTuple):
    """``function`` is named and not imported, so that it loads on first use."""

    hint: str
    name: str
    solver: str  # the class in `hints`
    function: str
    orders: Container[int]
    is_ansatz: bool  # too dear a way to look for a mere improvement of an answer

    def search(self, equation: Equation) -> Search:
        return _functions()[self.function](equation)


_OTHER_ORDERS = (1, *range(3, INPUT_ORDER + 1))
# fmt: off
METHODS = (
    Method("2nd_intfactor_x_y", "x_y", "IntegratingFactorXY",
           "two_variables.factors_x_y", (2,), is_ansatz=False),
    Method("2nd_intfactor_x_yp", "x_yp", "IntegratingFactorXYp",
           "two_variables.factors_x_yp", (2,), is_ansatz=False),
    Method("2nd_intfactor_y_yp", "y_yp", "IntegratingFactorYYp",
           "two_variables.factors_y_yp", (2,), is_ansatz=False),
    Method("2nd_intfactor_symmetry", "symmetry", "IntegratingFactorSymmetry",
           "symmetry.factors_symmetry", (2,), is_ansatz=True),
    Method("2nd_intfactor_polynomial", "polynomial", "IntegratingFactorPolynomial",
           "polynomial.factors_polynomial", (2,), is_ansatz=True),
    Method("2nd_intfactor_riccati_chain", "riccati_chain", "IntegratingFactorRiccatiChain",
           "riccati_chain.factors_riccati_chain", (2,), is_ansatz=False),
    Method("2nd_intfactor_miura", "miura", "IntegratingFactorMiura",
           "miura.factors_miura", (2,), is_ansatz=False),
    Method("nth_intfactor", "nth", "IntegratingFactorHigherOrder",
           "higher_order.factors_higher_order", _OTHER_ORDERS, is_ansatz=True),
)
# fmt: on


@cache
def _functions() -> dict[str, Callable[[Equation], Search]]:
    """Load all the methods at once, so that only the first call waits for an import."""
    return {
        m.function: getattr(import_module(f"{__package__}.{module}"), function)
        for m in METHODS
        for module, function in [m.function.split(".")]
    }


def methods_for(order: int, name: str | None = None) -> list[Method]:
    """Return the methods for this order, or only the one with this name."""
    return [m for m in METHODS if order in m.orders and name in (None, m.name)]
