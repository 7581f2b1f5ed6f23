"""The solver classes that ``dsolve`` and ``classify_ode`` know by their hints."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from sympy.core import Basic, Expr, Symbol, Wild
from sympy.core.function import AppliedUndef
from sympy.core.relational import Equality
from sympy.solvers.ode.single import SingleODEProblem, SinglePatternODESolver

from .errors import OnlyReducedError, ReducedOrderWarning
from .problem import Problem, is_written_linear
from .solving.solver import Solver
from .steps import logger
from .stock import is_stock_only
from .translation import Unsupported

_solvers: WeakKeyDictionary[SingleODEProblem, Solver | None] = WeakKeyDictionary()


def solver_for(ode_problem: SingleODEProblem) -> Solver | None:
    """Return the analysis that all the hints share, or None if they decline the equation."""
    if ode_problem not in _solvers:
        try:
            _solvers[ode_problem] = Solver(Problem(ode_problem.eq, ode_problem.func))
        except Unsupported as error:
            logger.info("The integrating factor hints decline: %s", error)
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
        solver = solver_for(self.ode_problem)
        equations = solver.problem.equations[:1] if solver else []
        return [solver.problem.names.restore(e.phi) for e in equations]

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
        self, ics: Mapping[Basic, object] | None = None, simplify: bool = True, evaluate: bool = True
    ) -> list[Equality]:
        """Return the solutions, or else the first integral with a warning."""
        solver = solver_for(self.ode_problem)
        try:
            return solver.solve(self.method, ics, explicit=simplify, evaluate=evaluate)
        except OnlyReducedError as error:
            warnings.warn(str(error), ReducedOrderWarning, stacklevel=2)
            return error.reductions


def _holds_unknown(problem: SingleODEProblem) -> bool:
    solver = solver_for(problem)
    return solver is not None and not all(e.lacks(e.y) for e in solver.problem.equations)


class IntegratingFactorXY(IntegratingFactorSolver):
    hint = "2nd_intfactor_x_y"
    method = "x_y"


class IntegratingFactorXYp(IntegratingFactorSolver):
    hint = "2nd_intfactor_x_yp"
    method = "x_yp"


class IntegratingFactorYYp(IntegratingFactorSolver):
    hint = "2nd_intfactor_y_yp"
    method = "y_yp"


class IntegratingFactorSymmetry(IntegratingFactorSolver):
    hint = "2nd_intfactor_symmetry"
    method = "symmetry"


class IntegratingFactorPolynomial(IntegratingFactorSolver):
    hint = "2nd_intfactor_polynomial"
    method = "polynomial"


class IntegratingFactorHigherOrder(IntegratingFactorSolver):
    hint = "nth_intfactor"
    method = "nth"


SOLVERS: dict[str, type[IntegratingFactorSolver]] = {
    cls.hint: cls for cls in IntegratingFactorSolver.__subclasses__()
}
