"""Check answers with plain SymPy and mpmath, and none of the package's own code."""

import random

import mpmath
from sympy import (
    Eq,
    Function,
    Integral,
    Lambda,
    Matrix,
    Rational,
    Symbol,
    lambdify,
    sin,
    symbols,
    sympify,
)
from sympy.core.function import AppliedUndef

x = Symbol("x")
Y = Function("y")
y = Y(x)
p, q = y.diff(x), y.diff(x, 2)
a, b, c, n = symbols("a b c n")
f, g, h, j = symbols("f g h j", cls=Function)
JET = symbols("Y0:7")


def listed(answer):
    return answer if isinstance(answer, list) else [answer]


def at(order, point):
    """The key, in ``ics``, of a derivative at a point."""
    return y.diff(x, order).subs(x, point)


def start(*values, x0=0):
    return {at(k, x0): v for k, v in enumerate(values)}


def plain(e):
    """Put symbols for y and its derivatives, and fixed functions for arbitrary ones."""
    t = Symbol("t")
    for function in {call.func for call in e.atoms(AppliedUndef)} - {Y}:
        e = e.replace(function, Lambda(t, 2 + t + sin(t) / (ord(function.__name__[0]) % 5 + 2)))
    for k in reversed(range(len(JET))):
        e = e.subs(y.diff(x, k), JET[k])
    return e.doit(integrals=False)


def order(e):
    return max((k for k, v in enumerate(JET) if e.has(v)), default=-1)


def total(e):
    return e.diff(x) + sum(high * e.diff(low) for low, high in zip(JET, JET[1:]))


def value(e, point):
    """Evaluate. An indefinite integral is any number, if one that is linear in the integrand."""

    def number(e):
        if not isinstance(e, Integral):
            return e.func(*map(number, e.args)) if e.has(Integral) else e
        ((u, *ends),) = e.limits
        ends = [value(end, point) for end in ends or [u]]
        if len(ends) == 1:
            return sympify(value(e.function, {**point, u: 0.9 * ends[0]}))
        integrand = lambdify(u, e.function.xreplace(point), "mpmath")
        with mpmath.workdps(25):
            return sympify(mpmath.quad(integrand, ends, maxdegree=4))

    point = {s: sympify(v).evalf(20) for s, v in point.items()}
    return complex(number(e).xreplace(point).evalf(20))


def samples(*exprs, count=12):
    rng = random.Random(7)
    names = sorted(set().union(*(e.free_symbols for e in exprs)) | {x}, key=str)
    for k in range(count):
        signs = {s: rng.choice([1, -1]) if k > 2 and s != x else 1 for s in names}
        signs.update(
            {s: 1 if s.is_positive else -1 for s in names if s.is_positive or s.is_negative}
        )
        yield {s: signs[s] * Rational(rng.randint(40, 160), 101) for s in names}


def is_null(e):
    e = plain(e)
    return all(abs(value(e, point)) < 1e-9 for point in samples(e, count=3))


def holds(ode, answer):
    """Tell whether ``answer`` implies the ODE at two points, with all its constants."""
    ode, relation = plain(ode), plain(answer.lhs - answer.rhs)
    low, high = order(relation), order(ode)
    constants = sorted(relation.free_symbols - ode.free_symbols - {x, *JET}, key=str)
    if low < 0 or len(constants) != high - low:
        return False
    chain = [relation]
    for _ in range(high - low):
        chain.append(total(chain[-1]))
    jacobian = Matrix(chain[:-1]).jacobian(constants)
    explicit = answer.lhs == y and not answer.rhs.has(y)
    movable = JET[0] if explicit else constants[-1]
    good = 0
    for point in samples(ode, relation, JET[0]):
        try:
            # A constant that is only added does not show in the derivatives.
            for _ in range(20 if explicit or chain[1].has(movable) else 0):
                step = value(relation, point) / value(relation.diff(movable), point)
                point[movable] -= step
                if abs(step) < 1e-13:
                    break
            slope = value(relation.diff(JET[low]), point)
            for k, e in enumerate(chain[1:], low + 1):
                point[JET[k]] = -value(e.subs(JET[k], 0), point) / slope
            scale = 1 + abs(value(ode.diff(JET[high]) * JET[high], point))
            if abs(value(ode, point)) < 1e-8 * scale:
                rows = [[value(e, point) for e in row] for row in jacobian.tolist()]
                good += abs(mpmath.det(mpmath.matrix(rows))) > 1e-9
        except (TypeError, ZeroDivisionError):
            continue
        if good == 2:
            return True
    return False


def assert_general(ode, answers, explicit=False):
    assert listed(answers)
    for answer in listed(answers):
        assert isinstance(answer, Eq)
        assert not answer.has(p), f"{answer} is only a reduction"
        assert holds(ode, answer), f"{answer} does not solve {ode}"
        assert not explicit or (answer.lhs == y and not answer.rhs.has(y, Integral))


def trajectory(ode, state, x0, span, parameters):
    """Integrate numerically, and return y at ``x0 + span``."""
    ode = plain(ode).subs(parameters)
    top = JET[len(state)]
    phi = -ode.subs(top, 0) / ode.diff(top)

    def rates(t, s):
        return mpmath.matrix([*list(s)[1:], value(phi, {x: t, **dict(zip(JET, s))}).real])

    s, dt = mpmath.matrix([value(v, parameters).real for v in state]), span / 12
    for k in range(12):
        t = x0 + k * dt
        k1 = rates(t, s)
        k2 = rates(t + dt / 2, s + k1 * dt / 2)
        k3 = rates(t + dt / 2, s + k2 * dt / 2)
        s += (k1 + 2 * k2 + 2 * k3 + rates(t + dt, s + k3 * dt)) * dt / 6
    return s[0]


def assert_follows(ode, answers, state, x0=0, parameters=None, span=0.1):
    """Each branch follows the numerical solution on one side, and one of them forwards."""
    parameters, state = parameters or {}, Matrix(state)
    sides = [
        {x: x0 + s, JET[0]: trajectory(ode, state, x0, s, parameters), **parameters}
        for s in (span, -span)
    ]
    verdicts = [
        [abs(value(plain(answer.lhs - answer.rhs), side)) < 1e-5 for side in sides]
        for answer in listed(answers)
    ]
    assert all(map(any, verdicts)), answers
    assert any(forwards for forwards, _ in verdicts), answers
