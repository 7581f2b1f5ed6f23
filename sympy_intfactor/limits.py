"""Every bound and threshold, each with its reason, and the clock.

Work is bounded by the size of what is computed, so that an answer does not depend
on the machine. The clock here is a last resort behind those bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import thread_time

# The input. Past these, reading it would exhaust the stack or take longer than a user waits.
INPUT_NODES = 4000
INPUT_DEPTH = 40
INPUT_EXPONENT = 100
INPUT_ORDER = 8
ROOT_INDEX = 100  # a finer exponent is a parameter: its root would be a generator of high degree

# Probes.
PROBE_BITS = 200  # 60 digits: a sum may lose three quarters of them before it counts as zero
MOST_PROBE_BITS = 6000  # past this, one function value takes milliseconds
ARGUMENT_BITS = 40  # the exponential of a larger number would fill the memory
PROBE_POINTS = 30  # most are needed only by expressions that are seldom real

# The search for factors.
FACTORS_PER_METHOD = 4  # two are independent at order 2; the others may be easier to finish
CANDIDATES_PER_METHOD = 12  # an ansatz returns many multiples of one factor
POLYNOMIAL_ANSATZ_NODES = 150  # the linear system grows with the square of this
POLYNOMIAL_ANSATZ_ORDER = 4  # each order adds a variable to every monomial
SYMMETRY_ANSATZ_NODES = 600  # it has two variables only, and so takes larger equations
SYMMETRY_DEGREE = 4  # covers the projective group, and its images under y -> y + x**2
SYMMETRIES_TRIED = 3  # they come simplest first, and later ones have harder invariants
ANSATZ_FUNCTIONS = 3  # each function of the equation adds a block of unknowns
SHORT_INVERSE_NODES = 12  # of two ways to invert an invariant, a longer one is the second choice
DIFFERENTIATED_NODES = 200  # the derivative of a longer equation outgrows the normal form

# Finishing.
MOST_BRANCHES = 4  # each root of an equation starts a search of its own
SLOPE_NODES = 1500  # longer slopes outgrow the integrator
PARAMETRIC_NODES = 60  # the equation for the parameter is several times longer again
EXPLICIT_GROWTH = (2, 20, 70)  # solving for y may add 2*length + 20 nodes, and 70 at most

# Tidying, which is measured by `answers.forms.cost`.
TIDIED_NODES = 400  # nobody reads a longer answer, whatever its form
POLISHED_NODES = 80  # the normal form of a longer sum is never the shorter one
RENAMING_ROUNDS = 6  # each round renames one constant, and an answer has few
RENAMINGS_TRIED = 8  # they come longest first, and short ones gain little
HALF_ANGLE_BONUS = 3  # tanh and sech are worth a little length
SHORT_ANSWER_NODES = 25  # a second way to solve for y cannot improve on this
DOMAIN_LOSS = 0.35  # a form that is right at this much less of the plane has lost a sign

# The check of an answer.
CHECK_POINTS = 150  # most go unused: they are for answers that are real in a thin region
COMPLEX_CHECK_POINTS = 60  # after this many points without a real one, none will come
FAILED_CHECK_POINTS = 20  # an ODE with a root confines a right answer to part of the plane
NEWTON_STEPS = 25  # each doubles the digits once it converges

# SymPy's own hints, in function calls: about a second of work.
STOCK_CALLS = 1_500_000

LAST_RESORT_SECONDS = 15.0  # five times what the slowest known ODE takes

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class TooHard(NotImplementedError):
    """A step would exceed its bound. The caller leaves it undone."""


class OutOfTime(Exception):
    """The clock has run out. Only the driver catches this, so no cache keeps a half result."""


@contextmanager
def last_resort_clock() -> Iterator[None]:
    """Start the clock for one request, unless an enclosing request has."""
    token = _deadline.set(_deadline.get() or thread_time() + LAST_RESORT_SECONDS)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_clock() -> None:
    deadline = _deadline.get()
    if deadline is not None and thread_time() > deadline:
        raise OutOfTime
