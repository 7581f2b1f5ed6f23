"""The public functions: factors, first integrals, their tests, and derivations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from sympy.core import Expr, Function, S, Tuple
from sympy.core.function import AppliedUndef
from sympy.core.relational import Equality

from ..algebra.calculus import arbitrary, diff, minus, over, times
from ..algebra.field import normal
from ..algebra.probes import depends_on, is_zero, nearly_vanishes, vanishes
from ..errors import NotAnODE, OnlyReducedError, Unsupported
from ..explanation import Explanation
from ..factors.analysis import METHODS, Analysis
from ..factors.factor import first_integral, is_factor
from ..factors.polynomial import factors_from
from ..integration import integrate
from ..limits import TooHard
from ..ode.equation import Equation, euler_operator, total_derivative
from ..ode.problem import Problem
from ..ode.scope import MOST_ORDER, Translation
from ..ode.shape import check_limits
from ..solver import Solver
from ..steps import Step, logger, recording
from .arguments import as_expression, as_problem, as_unknown


def _translate(problem: Problem, value: Any, name: str) -> Expr:
    expr = as_expression(value, name)
    check_limits(expr)
    try:
        return problem.names(expr)
    except NotAnODE as error:
        raise ValueError(f"{name} is not a function of the ODE's variables: {error}") from None


def _methods(method: str | None) -> list[str] | None:
    if method is not None and not isinstance(method, str):
        raise TypeError(f"method must be a string or None, not {type(method).__name__}")
    if method is not None and method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return None if method is None else [method]


def _or_else(default: Any, task: Callable[[], Any]) -> Any:
    """Run ``task``; for an equation beyond the limits, log why and return ``default``."""
    try:
        return task()
    except (Unsupported, TooHard) as error:
        logger.info("The integrating factor methods decline: %s", error)
        return default


def _vanishes(problem: Problem, e: Expr) -> bool | None:
    return vanishes(e) or (nearly_vanishes(e) if problem.names.has_floats else vanishes(e))


def integrating_factors(
    eq: Expr | Equality,
    func: Expr | None = None,
    *,
    method: str | None = None,
    ansatz: Iterable[Expr] | None = None,
) -> list[Expr]:
    """Return functions ``mu`` that make ``mu*(eq.lhs - eq.rhs)`` a total derivative.

    Parameters
    ==========

    eq : Eq or Expr
        The ODE. An expression stands for ``Eq(eq, 0)``.
    func : optional
        The unknown, such as ``y(x)``, if it is not the only function differentiated.
    method : str, optional
        ``"x_y"``, ``"x_yp"``, ``"y_yp"``, ``"polynomial"`` or ``"symmetry"`` for order 2,
        ``"nth"`` for other orders. By default all are tried.
    ansatz : list of Expr, optional
        Look among the constant combinations of these functions instead.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_intfactor import integrating_factors
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> integrating_factors(y*y.diff(x, 2) - y.diff(x)**2, method="x_y")
    [y(x)**(-2), x/y(x)**2]
    >>> integrating_factors(y.diff(x, 2) + y**3, ansatz=[y, y.diff(x)])
    [Derivative(y(x), x)]
    >>> integrating_factors(y.diff(x, 2) - 6*y**2 - x)
    []
    """
    methods = _methods(method)
    if ansatz is not None and (isinstance(ansatz, str) or not isinstance(ansatz, Iterable)):
        raise TypeError(f"ansatz must be a list of expressions, not {type(ansatz).__name__}")
    if ansatz is not None and method not in (None, "polynomial", "nth"):
        raise ValueError(f"method {method!r} takes no ansatz")

    def search() -> list[Expr]:
        problem = as_problem(eq, func)
        found: list[Expr] = []
        given = [_translate(problem, g, "each entry of ansatz") for g in ansatz or ()]
        with problem.at_work():
            for equation in problem.equations:
                # eq as given is this times y^(n) - phi.
                scale = normal(over(problem.expr, minus(problem.jet[equation.order], equation.phi)))
                if any(problem.names.order(g) >= equation.order for g in given):
                    raise ValueError("ansatz must not hold the highest derivative")
                if ansatz is None:
                    analysis = Analysis(equation)
                    factors = [f for m in methods or analysis.methods for f in analysis.factors(m)]
                else:
                    factors = list(factors_from(equation, [times(g, scale) for g in given]))
                for mu in (f.mu for f in factors if is_factor(equation, f.mu, vanishes)):
                    mu = normal(mu / scale)
                    if all(depends_on(over(mu, old), problem.x, *problem.jet) for old in found):
                        found.append(mu.as_coeff_Mul()[1])
        return [problem.names.restore(mu) for mu in found]

    return _or_else([], search)


def first_integrals(
    eq: Expr | Equality,
    func: Expr | None = None,
    *,
    method: str | None = None,
    factor: Expr | None = None,
) -> list[Expr]:
    """Return functionally independent quantities that are constant on each solution.

    ``eq``, ``func`` and ``method`` are as in :func:`integrating_factors`. With ``factor``,
    the list holds the one function whose derivative is ``factor*(eq.lhs - eq.rhs)``;
    a ``ValueError`` says that ``factor`` is none. If ``eq`` has several branches for
    its highest derivative, only what all of them conserve is returned.

    Examples
    ========

    >>> from sympy import Function, Symbol, sin
    >>> from sympy_intfactor import first_integrals
    >>> t = Symbol("t")
    >>> theta = Function("theta")(t)
    >>> first_integrals(theta.diff(t, 2) + sin(theta), factor=theta.diff(t))
    [-cos(theta(t)) + Derivative(theta(t), t)**2/2]
    """
    methods = _methods(method)
    if method is not None and factor is not None:
        raise ValueError("pass either method or factor, not both")

    def search() -> list[Expr]:
        problem = as_problem(eq, func)
        with problem.at_work():
            if factor is not None:
                found = [_integral_of(problem, _translate(problem, factor, "factor"))]
            else:
                found = [
                    integral
                    for equation in problem.equations[:1]
                    for integral in Analysis(equation).independent_integrals(methods)
                    if all(vanishes(e.total(integral)) for e in problem.equations)
                ]
        return [problem.names.restore(integral) for integral in found]

    return _or_else([], search)


def _integral_of(problem: Problem, mu: Expr) -> Expr:
    product = times(mu, problem.expr)
    if is_zero(mu) or not vanishes(euler_operator(product, problem.x, problem.jet)):
        raise ValueError("factor is not an integrating factor of eq as it is written")
    product = normal(product)
    n = problem.names.order(product)
    if n < 1:
        return integrate(product, problem.x)
    leading = normal(diff(product, problem.jet[n]))
    phi = normal(problem.jet[n] - product / leading)
    return first_integral(Equation(problem.x, problem.jet[:n], phi), leading)


def is_exact(eq: Expr | Equality, func: Expr | None = None) -> bool | None:
    """Tell whether ``eq.lhs - eq.rhs`` is a total derivative; None if that is unknown.

    >>> from sympy import Function, Symbol
    >>> from sympy_intfactor import is_exact
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> is_exact(y*y.diff(x, 2) + y.diff(x)**2), is_exact(y*y.diff(x, 2) - y.diff(x)**2)
    (True, False)
    """
    return is_integrating_factor(S.One, eq, func)


def is_integrating_factor(mu: Expr, eq: Expr | Equality, func: Expr | None = None) -> bool | None:
    """Tell whether ``mu`` is not zero and makes ``eq`` exact; None if that is unknown.

    >>> from sympy import Function, Symbol
    >>> from sympy_intfactor import is_integrating_factor
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> is_integrating_factor(1/y**2, y*y.diff(x, 2) - y.diff(x)**2)
    True
    """
    as_expression(mu, "mu")

    def test() -> bool | None:
        problem = as_problem(eq, func)
        factor = _translate(problem, mu, "mu")
        with problem.at_work():
            condition = euler_operator(times(factor, problem.expr), problem.x, problem.jet)
            return not vanishes(factor) and _vanishes(problem, condition)

    return _or_else(None, test)


def is_first_integral(R: Expr, eq: Expr | Equality, func: Expr | None = None) -> bool | None:
    """Tell whether ``R`` is constant on each solution, but not on all alike; None if unknown.

    >>> from sympy import Function, Symbol
    >>> from sympy_intfactor import is_first_integral
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> is_first_integral(y.diff(x)/y, y*y.diff(x, 2) - y.diff(x)**2)
    True
    """
    as_expression(R, "R")

    def test() -> bool | None:
        problem = as_problem(eq, func)
        integral, verdicts = _translate(problem, R, "R"), []
        with problem.at_work():
            for equation in problem.equations:
                values, rate = {}, equation.phi
                for v in problem.jet[equation.order : problem.names.order(integral) + 1]:
                    values[v], rate = rate, equation.total(rate)
                reduced = integral.xreplace(values)
                varies = depends_on(reduced, *equation.jet)
                verdicts.append(varies and _vanishes(problem, equation.total(reduced)))
        return False if False in verdicts else (all(verdicts) and bool(verdicts)) or None

    return _or_else(None, test)


def reducible_ode(mu: Expr, func: Expr, order: int = 2) -> Equality:
    """Return the most general ODE of this ``order`` that has the integrating factor ``mu``.

    It is solved for the highest derivative, and holds an arbitrary function ``G`` of the
    variable, of ``func`` and of its derivatives below the two highest.

    >>> from sympy import Function, Lambda, Symbol, symbols
    >>> from sympy_intfactor import reducible_ode
    >>> x, u = symbols("x u")
    >>> y = Function("y")(x)
    >>> family = reducible_ode(1/y, y)
    >>> family.replace(Function("G"), Lambda((x, u), x*u)).doit().rhs.expand()
    -x*y(x)*Derivative(y(x), x) - y(x)**2 + Derivative(y(x), x)**2/y(x)
    """
    given, names = as_expression(mu, "mu"), Translation(as_unknown(func))
    if isinstance(order, bool) or not hasattr(order, "__index__"):
        raise TypeError(f"order must be an integer, not {type(order).__name__}")
    if not 1 <= order <= MOST_ORDER:
        raise ValueError(f"order must be between 1 and {MOST_ORDER}, not {order}")
    try:
        check_limits(given)
        factor, x, jet = names(given), names.x, names.jet[:order]
        if names.order(factor) >= order:
            raise ValueError(f"mu must hold no derivative of order {order} or more")
        if vanishes(factor):
            raise ValueError("mu must not be zero")
        taken = {f.func.__name__ for f in Tuple(given, func).atoms(AppliedUndef)}
        taken |= {str(s) for s in Tuple(given, func).free_symbols}
        name = next(n for k in range(len(taken) + 1) if (n := f"G{k or ''}") not in taken)
        free = arbitrary(Function(name), (0,) * order)(x, *jet[:-1])
        integral = integrate(factor, jet[-1], [x, *jet[:-1]]) + free
        phi = normal(-total_derivative(integral, x, jet) / factor)
    except (Unsupported, TooHard) as error:
        raise ValueError(f"mu cannot be used: {error}") from None
    return names.restore(Equality(names.jet[order], phi, evaluate=False))


def parametric_solution(
    eq: Expr | Equality, func: Expr | None = None
) -> list[tuple[Equality, Equality]]:
    """Return the solution of a second-order ODE as x and y in terms of a parameter.

    The parameter is the slope y'. It is called ``t`` unless that name is taken. The list
    has one pair of equations for each branch. ``NotImplementedError`` says that no first
    integral could be solved for x or for y.

    >>> from sympy import Function, Symbol, sin
    >>> from sympy_intfactor import parametric_solution
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> parametric_solution(y.diff(x, 2)*(1 - sin(y.diff(x))) - 1)
    [(Eq(x, C1 + t + cos(t)), Eq(y(x), C2 + t**2/2 + t*cos(t) - sin(t)))]
    """
    solver = Solver(as_problem(eq, func))
    if solver.problem.order != 2:
        raise ValueError(f"eq must have order 2, not {solver.problem.order}")
    found = solver.parametric()
    if not found:
        raise NotImplementedError("No first integral of eq gives a parametric solution")
    return found


def explain(eq: Expr | Equality, func: Expr | None = None) -> Explanation:
    """Solve ``eq``, and return the steps of that run as an :class:`Explanation`.

    >>> from sympy import Function, Symbol
    >>> from sympy_intfactor import explain
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> explain(y.diff(x, 2) - 2*y*y.diff(x))
    1. Normal form: Eq(Derivative(y(x), (x, 2)), 2*y(x)*Derivative(y(x), x))
    2. Method x_y, Case A: integrating factor: 1
    3. First integral: -y(x)**2 + Derivative(y(x), x)
    4. The first-order equation is separable
    5. Answer: Eq(y(x), C1*tan(C1*x + C2))
    """
    answers: list[Equality] = []
    with recording() as steps:
        try:
            answers = Solver(as_problem(eq, func)).solve()
        except OnlyReducedError as error:
            steps += [Step("The equation is only reduced, to", r) for r in error.reductions]
        except Unsupported as error:
            steps.append(Step(f"The methods decline: {error}"))
        except NotImplementedError:
            steps.append(Step("No method solves the equation"))
    return Explanation(steps, answers)
