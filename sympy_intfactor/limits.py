"""Bounds on work.

Work is bounded by the size of what is computed, so that an answer does not depend
on the machine. The clock here is a last resort behind those bounds.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import thread_time
from types import FrameType
from typing import TypeVar

T = TypeVar("T")

LAST_RESORT_SECONDS = 15.0
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class TooHard(NotImplementedError):
    """A step would exceed its bound. The caller leaves it undone."""


class _Interrupt(BaseException):
    """Passes through the ``except Exception`` clauses of foreign code."""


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
        raise TooHard("out of time")


def within_calls(limit: int, task: Callable[[], T]) -> T:
    """Run code that has no bound of its own, for at most ``limit`` function calls.

    The count comes from this thread's trace hook, which needs no signal.
    """

    def count(frame: FrameType, event: str, arg: object) -> None:
        nonlocal limit
        limit -= 1
        # Stop in SymPy's own functions only: never in a finaliser or an import lock.
        if limit < 0 and frame.f_code.co_name == "__new__":
            raise _Interrupt

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        return task()
    except _Interrupt:
        raise TooHard("too many steps") from None
    finally:
        sys.settrace(previous)


# Polynomial arithmetic. Past these, one operation costs more than a whole ordinary call.
MOST_TERM_PRODUCTS = 6000  # Multiplying costs the product of the two numbers of terms.
MOST_POLYNOMIAL_TERMS = 1200  # Even by a short factor, a longer polynomial is slow to multiply.
MOST_CONTENT_TERMS = 150  # The gcd of the coefficients of a longer polynomial is slow.
MOST_CONTENT_DEGREE = 24  # The integers in that gcd grow with the degree in each generator.
MOST_FACTORING_TERMS = 40  # Full factoring is far slower than that gcd.
MOST_FACTORING_DEGREE = 30  # It also grows with the sum of the degrees in the generators.
MOST_TRIAL_DIVISOR = 1000  # A number under a root is not worth a search for large primes.
MOST_KERNELS = 80  # Every monomial stores an exponent for each kernel.
MOST_ANGLE_MULTIPLE = 6  # sin(n*t) expands to a polynomial of degree n in sin(t) and cos(t).
MOST_KERNEL_DEGREE = 20_000  # exp(x) beside exp(x/n) is the n-th power of one generator.
MOST_RATIONALIZED_TERMS = 40  # Clearing a root from a denominator squares its length.

# Linear systems.
MOST_SYSTEM_TERMS = 80_000  # Setting up a system visits each term of each column.
MOST_EXACT_UNKNOWNS = 60  # Exact elimination is cubic in the unknowns, and its entries swell.
MOST_ALGEBRAIC_UNKNOWNS = 24  # With constant roots, no modular pass thins out the unknowns.
MOST_ENTRY_TERMS = 200  # An entry this long makes every later step of an elimination slow.

# Solving for one symbol.
MOST_ISOLATION_DEPTH = 12  # The rules can undo each other, so their chain must be cut.
MOST_ARCTANGENTS = 4  # The tangent of a sum of n arctangents has degree n.
MOST_CLEARED_ROOT = 4  # Clearing an n-th root multiplies the degree by n.
MOST_PLAIN_LEVEL_NODES = 12  # A first integral this short is not worth rewriting.
MOST_RESULTANT_DEGREE = 4  # The degree of a resultant is the product of the two degrees.
MOST_ELIMINANT_NODES = 500  # A longer relation is of no use as an answer.

# Integration.
MOST_INTEGRAND_NODES = 400  # Each substitution tried takes a normal form of the integrand.
MOST_RATIONAL_INTEGRAND_NODES = 4000  # A rational integrand needs only one linear system.
MOST_UNWIELDY_NODES = 20  # Derivatives of LambertW and of the root of a cubic swell quickly.
MOST_SUBSTITUTIONS = 3  # The search is exponential in the length of a chain of substitutions.
MOST_SUBSTITUTIONS_TRIED = 3  # This is the base of that exponential.
MOST_INNER_FUNCTIONS = 8  # Each candidate for a new variable costs a normal form.
MOST_INVERTED_KERNELS = 2  # The inverse of a deeper function brings in new kernels.
MOST_INTEGRAND_TERMS = 24  # Each group of terms is a search of its own.
MOST_ANSATZ_MONOMIALS = 48  # Each candidate can bring in more, without end.
MOST_BINOMIAL_DEGREE = 4  # For t**5 + 1, ratint answers with a RootSum or nested roots.
MOST_SWELLING = 1.5  # A normal form that is longer by more than this reads worse.
NUMBER_OUTSIDE_NODES = 4  # A number taken out of a root must save more nodes than it adds.

# First-order and linear equations.
MOST_CLASSIFIED_NODES = 250  # Past this, only the two cheapest classes of first order are tried.
MOST_LINEAR_NODES = 200  # Every method squares and differentiates the coefficients.
MOST_LINEAR_VARIABLES = 2  # Each new variable repeats the whole search.
MOST_KOVACIC_POLES = 3  # Each pole doubles the number of candidates.
MOST_KOVACIC_DEGREE = 10  # Each degree of the polynomial factor is one more unknown.
MOST_INVARIANT_DEGREE = 12  # Numerator and denominator are expanded up to this degree.
MOST_INVARIANT_GROWTH = 4  # The series of the square root at infinity swells term by term.
