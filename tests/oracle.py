"""Check answers with plain SymPy, mpmath and SciPy, and none of the package's own code."""

import itertools
import random

import mpmath
from sympy import (
    Eq,
    Float,
    Function,
    Integral,
    Lambda,
    Matrix,
    Pow,
    Rational,
    S,
    Symbol,
    lambdify,
    log,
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
DIGITS = 40
# These have the same branches in mpmath, which is much quicker.
ELEMENTARY = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
# What an evaluation raises at a pole, or where it does not converge.
NO_VALUE = (ArithmeticError, mpmath.libmp.NoConvergence)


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
    # This doit does not look inside an integral.
    return e.doit(integrals=False).replace(lambda d: d.is_Derivative, lambda d: d.doit(deep=False))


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


def evaluator(point, given=None):
    """Like ``value``, at mpmath's working precision. ``given`` overrides subexpressions."""
    known, digits = {**point, **(given or {})}, mpmath.mp.dps

    def from_sympy(e):
        parts = e.evalf(digits).as_real_imag()
        if not all(part.is_Number and part.is_finite for part in parts):
            raise ArithmeticError(f"{e} is not a finite number")
        return mpmath.mpc(*parts) if parts[1] else mpmath.mpf(parts[0])

    def integral(e):
        ((u, *ends),) = e.limits
        ends = [number(end) for end in ends or [u]]

        def integrand(t):
            return evaluator({**point, u: t})(e.function)

        if len(ends) == 1:
            return integrand(0.9 * ends[0])
        return mpmath.quad(integrand, ends, method="gauss-legendre", maxdegree=2 + digits // DIGITS)

    def compute(e):
        if e.is_Rational:
            return mpmath.mpf(e.p) / e.q
        if e.is_Add or e.is_Mul:
            return (mpmath.fsum if e.is_Add else mpmath.fprod)(map(number, e.args))
        if e.is_Pow:
            return number(e.base) ** number(e.exp)
        if isinstance(e, Integral):
            return integral(e)
        if e.func.__name__ in ELEMENTARY:
            argument = number(e.args[0])
            if e.func != log and abs(argument) > 10**digits:
                raise OverflowError("no digit of the result would be right")
            return getattr(mpmath, e.func.__name__)(argument)
        inner = [s for s in e.free_symbols | e.atoms(Integral) if s.free_symbols <= set(point)]
        return from_sympy(e.xreplace({s: sympify(number(s)) for s in inner}))

    def number(e):
        if e not in known:
            known[e] = compute(e)
            if not mpmath.isfinite(known[e]):
                raise ArithmeticError(f"{e} is not finite")
        return known[e]

    return number


def magnitude(e, number):
    """The size that ``e`` would have if none of its terms cancelled."""
    if e.is_Add or e.is_Mul:
        return (sum if e.is_Add else mpmath.fprod)(magnitude(arg, number) for arg in e.args)
    return abs(number(e))


def other_branches(ode, point):
    """Yield an evaluator for each other choice of the roots and logarithms of y, y', ..."""
    radicals = [e for e in ode.atoms(Pow) if not e.exp.is_integer and e.base.has(*JET)]
    logs = [e for e in ode.atoms(log) if e.has(*JET)]
    bases = sorted({e.args[0] for e in radicals + logs}, key=str)
    # A power such as 1/(n - 1) winds up to 51 times at the samples. Several bases share the effort.
    reach = 51 if len(bases) == 1 else 2
    windings = sorted(range(-reach, reach + 1), key=abs)
    for turns in itertools.product(windings, repeat=len(bases)):
        given = {}
        # Inner roots come first, and all powers of one base turn together.
        for e in sorted(radicals + logs, key=lambda e: e.count(Pow) + e.count(log)):
            number = evaluator(point, given)
            angle = 2j * mpmath.pi * turns[bases.index(e.args[0])]
            logarithm = mpmath.log(number(e.args[0])) + angle
            given[e] = mpmath.exp(number(e.exp) * logarithm) if e.is_Pow else logarithm
        if any(turns):
            yield evaluator(point, given)


def agree(rough, fine):
    """Rounding noise changes with the precision, and a true value does not."""
    return abs(rough - fine) < abs(fine) / 1000


def holds(ode, answer):
    """Tell whether ``answer`` implies the ODE, and has all its constants.

    It must do so at two sample points, and fail at none. A right answer to an ODE with
    roots or logarithms may hold in part of the plane only, so a point is excused if
    the answer solves the ODE with another branch of them there. Points at which rounding
    decides the result count for nothing.
    """
    ode, relation = plain(ode), plain(answer.lhs - answer.rhs)
    low, high = order(relation), order(ode)
    constants = sorted(relation.free_symbols - ode.free_symbols - {x, *JET}, key=str)
    if low < 0 or len(constants) != high - low:
        return False
    chain = [relation]
    for _ in range(high - low):
        chain.append(total(chain[-1]))
    explicit = answer.lhs == y and not answer.rhs.has(y)
    movable = JET[0] if explicit else constants[-1]
    rate, slope = relation.diff(movable), relation.diff(JET[low])
    tolerance = 1e-10 if ode.has(Float) or relation.has(Float) else 1e-25

    def onto_curve(sample):
        """Move a sample onto the answer, and add the derivatives that the answer has there."""
        point = {s: mpmath.mpf(v.p) / v.q for s, v in sample.items()}
        if explicit:
            point[movable] = evaluator(point)(JET[0] - relation)
        # A constant that is only added does not show in the derivatives.
        elif chain[1].has(movable):
            for _ in range(30):
                number = evaluator(point)
                step = number(relation) / number(rate)
                point[movable] -= step
                if abs(step) <= abs(point[movable]) * mpmath.eps**0.75:
                    break
            else:
                raise ArithmeticError("Newton's method does not converge")
        divisor = evaluator(point)(slope)
        for k, e in enumerate(chain[1:], low + 1):
            point[JET[k]] = -evaluator({**point, JET[k]: mpmath.mpf(0)})(e) / divisor
        return point

    def solved(number):
        return abs(number(ode)) <= tolerance * magnitude(ode, number)

    def by_constant(e, c, point):
        """Elliptic functions have no handy derivative by their parameters."""
        if not any(g.func.__name__.startswith(("jacobi", "weier")) for g in e.atoms(Function)):
            return evaluator(point)(e.diff(c))
        step = mpmath.eps ** (1 / 3)
        ahead, behind = (evaluator({**point, c: point[c] + s})(e) for s in (step, -step))
        return (ahead - behind) / (2 * step)

    def independent(point):
        determinants = []
        for digits in (DIGITS, 2 * DIGITS):
            with mpmath.workdps(digits):
                rows = [[by_constant(e, c, point) for c in constants] for e in chain[:-1]]
                determinants.append(determinant(rows))
        return agree(*determinants)

    good = 0
    for sample in samples(ode, relation, JET[0]):
        try:
            residuals = []
            for digits in (DIGITS, 2 * DIGITS):
                with mpmath.workdps(digits):
                    point = onto_curve(sample)
                    number = evaluator(point)
                    if solved(number):
                        good += good < 2 and independent(point)
                        break
                    if any(map(solved, other_branches(ode, point))):
                        break
                    residuals.append(number(ode))
            else:
                if agree(*residuals):
                    return False
        except NO_VALUE:
            continue
    return good == 2


def determinant(rows):
    """Expand by minors, because ``mpmath.det`` rounds a badly scaled matrix to singular."""
    if not rows:
        return 1
    return sum(
        (-1) ** k * entry * determinant([row[:k] + row[k + 1 :] for row in rows[1:]])
        for k, entry in enumerate(rows[0])
    )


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


def numerical_solution(ode, state, x0, end):
    """Integrate with DOP853. Return y - y(x0) as a function of t, and the last t reached.

    The variable t runs from 0 at ``x0`` to 1 at ``end``, so the units of x do not matter.
    """
    # Most tests do not need these, and SciPy is slow to import.
    import numpy
    from scipy.integrate import solve_ivp

    count = len(state)
    assert order(ode) == count, f"{ode} needs {order(ode)} initial values"
    top = JET[count]
    assert not ode.diff(top).has(top), f"{ode} is not linear in its highest derivative"
    phi = lambdify([x, *JET[:count]], -ode.subs(top, 0) / ode.diff(top), ["scipy", "numpy"])
    span, origin = float(end - x0), float(x0)
    units = span ** numpy.arange(count)
    offset = numpy.array([float(state[0])] + [0.0] * (count - 1))
    first = numpy.array([float(v) for v in state]) * units - offset
    accepted = []

    def record(t, s):
        """An event that never occurs. It is called after each step."""
        accepted.append(t)
        return 1

    def rates(t, s):
        # Near a singularity the steps can crawl for ever. A nan makes the integrator stop.
        if len(accepted) > 300 and accepted[-1] - accepted[-300] < 1e-5 * accepted[-1]:
            return [numpy.nan] * count
        return [*s[1:], float(phi(origin + span * t, *(s / units + offset))) * span**count]

    with numpy.errstate(all="ignore"):
        assert numpy.isfinite(rates(0, first)).all(), f"{ode} is singular at the start"
        # The first motion gives the unit of y. From rest, a force may set in later.
        sizes = (numpy.abs(rates(t, first)).max() for t in numpy.linspace(0, 1, 101))
        size = next((size for size in sizes if size > 0), 1)
        accuracy = {"rtol": 1e-12, "atol": 1e-14 * size}
        run = solve_ivp(
            rates, (0, 1), first, "DOP853", dense_output=True, events=record, **accuracy
        )
    assert run.t[-1] > 0, f"no numerical solution of {ode} leaves the start"
    return lambda t: run.sol(t)[0], run.t[-1]


def assert_tracks(
    ode, answer, state, x0=0, end=10, parameters=None, points=20, tolerance=1e-7, nan_allowed=False
):
    """An explicit answer follows the numerical solution from ``x0`` to ``end``.

    ``state`` holds y, y', ... at ``x0``. If the solution blows up or meets a singularity,
    the comparison stops 2% short of it. Errors are relative to the range that the solution
    has covered so far. With ``nan_allowed`` the answer may be nan from some point on.
    Return the last x at which the answer was compared and held.
    """
    assert isinstance(answer, Eq), f"{answer} is not one equation"
    assert answer.lhs == y and not answer.rhs.has(y), f"{answer} is not explicit"
    parameters = parameters or {}
    x0, end, *state = (sympify(v).subs(parameters) for v in (x0, end, *state))
    curve = answer.rhs.subs(parameters)
    moved, reached = numerical_solution(plain(ode).subs(parameters), state, x0, end)
    last = S.One if reached == 1 else Rational(0.98 * reached)
    # Uneven steps, so that a periodic error cannot hide between them.
    rng = random.Random(7)
    inner = (k + Rational(rng.randint(-30, 30), 101) for k in range(1, points))
    times = [S.Zero, *(last * k / points for k in inner), last]

    def covered(t):
        values = moved([float(t) * k / 200 for k in range(201)])
        return values.max() - values.min()

    held, ended = None, False
    for t in times:
        place = x0 + (end - x0) * t
        where = f"at x = {float(place):.9g}"
        found = curve.subs(x, place).evalf(30)
        if found is S.NaN:
            assert nan_allowed and held is not None, f"{answer} is nan {where}"
            ended = True
            continue
        assert not ended, f"{answer} is a number again {where}, after nan"
        assert found.is_number and found.is_finite, f"{answer} is {found} {where}"
        expected = state[0].evalf(30) + Float(moved(float(t)), 30)
        scale = covered(t or times[1]) or covered(last) or abs(expected)
        error = abs(complex(found - expected))
        assert error <= tolerance * scale, f"{answer} is {found} {where}, not {expected}"
        held = float(place)
    return held
