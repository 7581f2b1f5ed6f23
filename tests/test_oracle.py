"""The oracle must be able to say no."""

import pytest
from oracle import a, assert_follows, assert_tracks, f, holds, p, q, x, y
from sympy import (
    Abs,
    Eq,
    Heaviside,
    Integral,
    Piecewise,
    Rational,
    cos,
    cosh,
    exp,
    log,
    nan,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
    tan,
)

C1, C2, u = symbols("C1 C2 u")
TINY = Rational(1, 10**12)
WAVE = C1 * sin(x) + C2 * cos(x)


def test_a_wrong_or_incomplete_solution_is_refused():
    assert holds(q + y, Eq(y, C1 * sin(x) + C2 * cos(x)))
    assert not holds(q + y, Eq(y, C1 * sin(x) + C2 * exp(x)))
    assert not holds(q + y, Eq(y, (C1 + C2) * sin(x)))
    assert not holds(q + y, Eq(y, C1 * sin(x)))
    assert not holds(q + sin(y), Eq(Integral(1 / sqrt(C1 + cos(u)), (u, y)), x + C2))


def test_a_wrong_curve_is_refused():
    with pytest.raises(AssertionError):
        assert_follows(q + y, Eq(y, x), [0, 1])


WRONG = {
    "for negative C1": (q + y, WAVE + sqrt(C1**2) - C1),
    "for x > 1": (q + y, WAVE + sqrt((x - 1) ** 2) + x - 1),
    "for negative a": (q - a, sqrt(a**2) * x**2 / 2 + C1 * x + C2),
    "by a small term": (q + y, WAVE + TINY * x),
    "in small units": (TINY * (q + y), C1 * sin(x) + C2 * exp(x)),
    "on each branch of the root": (q - sqrt(1 + p**2), cosh(x + C1) + C2 + (sqrt(C2**2) - C2) * x),
}


@pytest.mark.parametrize(("ode", "curve"), WRONG.values(), ids=WRONG)
def test_good_points_do_not_make_up_for_bad_ones(ode, curve):
    assert not holds(ode, Eq(y, curve))


def test_an_implicit_answer_must_hold_everywhere():
    assert holds(y * q + p**2, Eq(y**2, C1 * x + C2))
    assert not holds(y * q + p**2, Eq(y**2 + sqrt(y**2) - y, C1 * x + C2))


def test_a_branch_may_hold_in_part_of_the_plane():
    # The first holds for x + C1 > 0, and the second nowhere.
    assert holds(q - 2 * sqrt(p), Eq(y, (x + C1) ** 3 / 3 + C2))
    assert not holds(q - sqrt(1 + p**2), Eq(y, C2 - cosh(x + C1)))


def test_a_symbolic_power_has_many_branches():
    def curve(k):
        return Eq(y, (k * x**2 / 2 + C1 * x + C2) ** (1 / (a + 1)))

    ode = y * q + a * p**2 - y ** (1 - a)
    assert holds(ode, curve(a + 1))
    assert not holds(ode, curve(Abs(a) + 1))


def test_a_derivative_under_an_integral():
    curve = C1 + C2 * exp(-x) + f(x) - exp(-x) * Integral(exp(x) * f(x).diff(x), x)
    assert holds(q + p - f(x).diff(x), Eq(y, curve))
    assert not holds(q + p + f(x).diff(x), Eq(y, curve))


def test_a_right_answer_holds_in_any_units():
    assert holds((q + y) / TINY**3, Eq(y, TINY**3 * WAVE))
    assert holds(q + y / TINY**2, Eq(y, WAVE.subs(x, x / TINY)))


def test_a_constant_that_cancels_is_lost():
    assert not holds(q + y, Eq(y, C1 * sin(x) + C2 * cos(x) * (sin(x) ** 2 + cos(x) ** 2 - 1)))


@pytest.mark.parametrize("end", [10, -10])
def test_tracking_goes_past_turning_points(end):
    assert assert_tracks(q + y, Eq(y, sin(x)), [0, 1], end=end) == end
    with pytest.raises(AssertionError, match="not"):
        assert_tracks(q + y, Eq(y, sign(end) * Abs(sin(x))), [0, 1], end=end)


@pytest.mark.parametrize("length", [TINY, 1, 1 / TINY])
@pytest.mark.parametrize("time", [TINY, 1 / TINY])
def test_tracking_in_any_units_and_from_any_origin(length, time):
    ode, curve = a**2 * q + y - 1000 * length, length * (1000 + sin(x / a - 50))
    problem = [1000 * length, length / a], 50 * time, 60 * time, {a: time}
    assert_tracks(ode, Eq(y, curve), *problem)
    with pytest.raises(AssertionError, match="not"):
        assert_tracks(ode, Eq(y, curve + length * (x / a - 50) / 10**6), *problem)


@pytest.mark.parametrize(
    ("ode", "curve", "state", "singularity"),
    [
        (q - 2 * y * p, tan(x), [0, 1], pi / 2),
        (y * q + p**2, sqrt(1 - 2 * x), [1, -1], 0.5),
        ((x - 2) * q + p, log(1 - x / 2), [0, -0.5], 2),
    ],
    ids=str,
)
def test_tracking_stops_at_a_singularity(ode, curve, state, singularity):
    assert 0.95 < assert_tracks(ode, Eq(y, curve), state) / singularity < 1
    with pytest.raises(AssertionError, match="not"):
        assert_tracks(ode, Eq(y, curve + x**3 / 10**4), state)


@pytest.mark.parametrize(
    ("ode", "curve", "state"),
    [
        (q + p * Abs(p), -log(1 + x), [0, -1]),
        (q + sign(y), (x - 4) * (8 - Abs(2 * x - 8)) / -4, [0, 2]),
        (q - Heaviside(x - 3), Heaviside(x - 3) * (x - 3) ** 2 / 2, [0, 0]),
        (q + Piecewise((y, y > 0), (0, True)), Piecewise((sin(x), x < pi), (pi - x, True)), [0, 1]),
        (q + y - 1, 1, [1, 0]),
    ],
    ids=str,
)
def test_tracking_through_switches_and_at_rest(ode, curve, state):
    assert assert_tracks(ode, Eq(y, curve), state, end=7) == 7


def test_nan_may_end_an_answer_but_no_other_number_may():
    def track(*pieces, **options):
        return assert_tracks(q + y, Eq(y, Piecewise(*pieces)), [0, 1], **options)

    assert 3 < track((sin(x), x < 4), (nan, True), nan_allowed=True) < 4
    with pytest.raises(AssertionError, match="is nan"):
        track((sin(x), x < 4), (nan, True))
    with pytest.raises(AssertionError, match="is nan"):
        track((nan, x < 4), (sin(x), True), nan_allowed=True)
    with pytest.raises(AssertionError, match="after nan"):
        track((sin(x), x < 4), (nan, x < 6), (sin(x), True), nan_allowed=True)
    with pytest.raises(AssertionError, match="not"):
        track((sin(x), x < 4), (0, True), nan_allowed=True)
