"""The solver classes that ``dsolve`` and ``classify_ode`` know by their hints."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar
from weakref import WeakKeyDictionary

from sympy.core import Basic, Expr, Symbol, Wild
from sympy.core.function import AppliedUndef
from sympy.core.relational import Equality
from sympy.solvers.ode.single import ODEMatchError, SingleODEProblem, SinglePatternODESolver

from .errors import OnlyReducedError, ReducedOrderWarning, Unsupported
from .ode.shape import is_written_linear
from .plugin.stock_hints import is_stock_only
from .steps import logger

if TYPE_CHECKING:
    from .solver import Solver

_solvers: WeakKeyDictionary[SingleODEProblem, Solver | None] = WeakKeyDictionary()


def new_solver(eq: Expr, func: AppliedUndef) -> Solver:
    """Raises `Unsupported`. The methods load here, so that the import itself is quick."""
    from .ode.problem import Problem
    from .solver import Solver

    try:
        return Solver(Problem(eq, func))
    except Unsupported as error:
        logger.info("The integrating factor hints decline: %s", error)
        raise


def solver_for(ode_problem: SingleODEProblem) -> Solver | None:
    """Return the analysis that all the hints share, or None if they decline the equation."""
    if ode_problem not in _solvers:
        try:
            _solvers[ode_problem] = new_solver(ode_problem.eq, ode_problem.func)
        except Unsupported:
            _solvers[ode_problem] = None
    return _solvers[ode_problem]


class IntegratingFactorSolver(SinglePatternODESolver):
    """An ODE matches when it is ``y^(n) = Phi`` and the method has a factor for it."""

    method: ClassVar[str]
    has_integral = True

    def _wilds(self, f: Any, x: Symbol, order: int) -> tuple[Wild]:
        return (Wild("Phi", exclude=[f(x).diff(x, order)]),)

    def _equation(self, fx: AppliedUndef, x: Symbol, order: int) -> Expr:
        (phi,) = self._wilds(fx.func, x, order)
        return fx.diff(x, order) - phi

    def _verify(self, fx: AppliedUndef) -> bool:
        solver = solver_for(self.ode_problem)
        return solver is not None and solver.has_factor(self.method)

    def wilds_match(self) -> list[Expr]:
        problem = self._solver().problem
        return [problem.names.restore(problem.equations[0].phi)]

    def _solver(self) -> Solver:
        solver = solver_for(self.ode_problem)
        if solver is None:
            raise ODEMatchError(f"{self.hint} does not match the ODE")
        return solver

    def _matches(self) -> bool:
        # Phi comes from solving for the highest derivative: expanding and matching is slow.
        problem = self.ode_problem
        if is_stock_only() or problem.order < 2:
            return False
        # A linear equation without y belongs to stock hints that stand behind these.
        if is_written_linear(problem.eq, problem.func) and not _holds_unknown(problem):
            return False
        return self._verify(problem.func)

    def _get_general_solution(self, *, simplify_flag: bool = True) -> list[Equality]:
        return self.solve(simplify=simplify_flag)

    def solve(
        self,
        ics: Mapping[Basic, object] | None = None,
        simplify: bool = True,
        evaluate: bool = True,
    ) -> list[Equality]:
        """Return the solutions, or else the first integral with a warning."""
        try:
            return self._solver().solve(self.method, ics, explicit=simplify, evaluate=evaluate)
        except OnlyReducedError as error:
            warnings.warn(str(error), ReducedOrderWarning, stacklevel=2)
            return error.reductions


def _holds_unknown(problem: SingleODEProblem) -> bool:
    solver = solver_for(problem)
    return solver is not None and not all(e.lacks(e.y) for e in solver.problem.equations)


class IntegratingFactorXY(IntegratingFactorSolver):
    r"""Solves `y'' = a(x, y) y'^2 + b(x, y) y' + c(x, y)` by a factor `\mu(x, y)`.

    The first integral is `\mu y' + G(x, y)`. When `2 a_x = b_y`, the equation is linear
    in `\int \mu\,dy`, and two factors give the solution by elimination.

    Examples
    ========

    >>> from sympy import Function, Symbol, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> dsolve(y*y.diff(x, 2) - y.diff(x)**2, hint="2nd_intfactor_x_y")
    Eq(y(x), C2*exp(C1*x))

    References
    ==========

    - E. S. Cheb-Terrab and A. D. Roche, "Integrating factors for second order ODEs",
      J. Symbolic Computation 27 (1999) 501-519, section 2.1.
    """

    hint = "2nd_intfactor_x_y"
    method = "x_y"


class IntegratingFactorXYp(IntegratingFactorSolver):
    r"""Solves `y'' = -(F_x + G_x + G_y y')/F_{y'}` by the factor `\mu(x, y') = F_{y'}`.

    The first integral is `F(x, y') + G(x, y)`. Equations without `y` belong here too.

    Examples
    ========

    >>> from sympy import Function, Symbol, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> dsolve(y.diff(x, 2) + x*y.diff(x)**2, hint="2nd_intfactor_x_yp")
    Eq(y(x), 2*C1*atan(C1*x) + C2)

    References
    ==========

    - Cheb-Terrab and Roche, section 2.2.
    """

    hint = "2nd_intfactor_x_yp"
    method = "x_yp"


class IntegratingFactorYYp(IntegratingFactorSolver):
    r"""Solves `y'' = -(G_x + (F_y + G_y) y')/F_{y'}` by the factor `\mu(y, y') = F_{y'}`.

    The first integral is `F(y, y') + G(x, y)`. Equations without `x` belong here too.

    Examples
    ========

    >>> from sympy import Function, Symbol, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> dsolve(y*y.diff(x, 2) - y.diff(x)**2 - 1, hint="2nd_intfactor_y_yp")
    Eq(y(x), C1*cosh(C2 + x/C1))

    References
    ==========

    - Cheb-Terrab and Roche, section 2.3.
    """

    hint = "2nd_intfactor_y_yp"
    method = "y_yp"


class IntegratingFactorSymmetry(IntegratingFactorSolver):
    r"""Solves `y'' = \Phi(x, y, y')` by a factor that its point symmetries give.

    Two symmetries with `[X_1, X_2] = k X_1` give one directly. One symmetry does if the
    first-order equation between its invariants can be solved.

    Examples
    ========

    >>> from sympy import Function, Symbol, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> dsolve(x**4*y.diff(x, 2) + (x*y.diff(x) - y)**3, hint="2nd_intfactor_symmetry")
    Eq(y(x), x*(C2 - asin(C1/x)))
    """

    hint = "2nd_intfactor_symmetry"
    method = "symmetry"


class IntegratingFactorPolynomial(IntegratingFactorSolver):
    r"""Solves `y'' = \Phi(x, y, y')` by a factor that is a polynomial in `y'`.

    Its coefficients are polynomials in `x` and `y`, times denominators and functions
    taken from the equation.

    Examples
    ========

    >>> from sympy import Function, Symbol, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> eq = y.diff(x, 2) + 2*y.diff(x)/x + y**5
    >>> dsolve(eq, hint="2nd_intfactor_polynomial")[0].lhs
    Integral(1/sqrt(C1 - 4*u**6 + 3*u**2), (u, sqrt(x)*y(x)))
    """

    hint = "2nd_intfactor_polynomial"
    method = "polynomial"


class IntegratingFactorHigherOrder(IntegratingFactorSolver):
    r"""Solves `y^{(n)} = \Phi` for `n \geq 3` by lowering the order step by step.

    A factor comes from a missing variable, an exact form, an ansatz or a symmetry. The hint
    also takes a quadratic in `y''` whose derivative has a factor linear in `y'''`.

    Examples
    ========

    >>> from sympy import Function, Symbol, dsolve
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> dsolve(y.diff(x)*y.diff(x, 3) - y.diff(x, 2)**2, hint="nth_intfactor")
    Eq(y(x), C2*exp(C1*x) + C3)
    """

    hint = "nth_intfactor"
    method = "nth"


SOLVERS: dict[str, type[IntegratingFactorSolver]] = {
    cls.hint: cls for cls in IntegratingFactorSolver.__subclasses__()
}
