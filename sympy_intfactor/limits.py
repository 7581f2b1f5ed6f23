"""Every bound and threshold, each with its reason, and the clock.

Work is bounded by the size of what is computed, so that an answer does not depend
on the machine. The clock here is a last resort behind those bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic, thread_time

# The input. Past these, reading it would exhaust the stack or take longer than a user waits.
INPUT_NODES = 4000
INPUT_DEPTH = 40
INPUT_EXPONENT = 100
INPUT_ORDER = 8
SIMPLE_DENOMINATOR = 1000  # Nobody types a fraction with a larger one as a float.
ROOT_INDEX = 100  # A finer exponent is a parameter: its root would be a generator of high degree.

# Caches.
REMEMBERED_NODES = 10_000  # With SymPy's 1000, a long derivative pushes out its own first nodes.

# Probes.
PROBE_BITS = 200  # 60 digits: a sum may lose three quarters of them before it counts as zero
MOST_PROBE_BITS = 6000  # Past this, one function value takes milliseconds.
ARGUMENT_BITS = 40  # The exponential of a larger number would fill the memory.
MOST_BESSEL_STEPS = 8  # Each step of the recurrence in the order may cost a bit.
SPREAD_MARGIN = 3  # The cube of the smallest term of a sum must still show in the digits.
TAME_SCALE = 8  # The ordinary probes already cover features within this factor of 1.
MOST_LANDMARKS = 6  # Each is a round of probes; with more, only the normal form can prove zero.
ROUNDING = 2.0**-42  # What is left of a float after it is printed and used a few times.
NEXT_TO_ONE = 1e-4  # To find a sign, SymPy rounds an argument to about six digits.
POSITIVE_PROBES = 3  # Where a root has branches, one point may lie on a lucky side of its cut.
SIGNED_PROBES = (2, 8)  # Positive ones, and then enough for each sign of three symbols.
REAL_PROBES = 12  # They only choose between forms, each of which is checked afterwards.
PROBE_POINTS = 30  # Most are needed only by expressions that are seldom real.

# Units.
TAME_DECADES = 2  # A problem within this many powers of ten of 1 is left in the user's units.
ORIGINS_TRIED = 3  # Each costs a normal form of the equation.
UNIT_WEIGHTS = (1000.0, 30.0, 1.0)  # Arguments of functions count most, then sums, then data.

# Initial values. Steps are fractions of the solution's own time scale.
GERM_STEP_BITS = 24  # So near the start, the first term of a series outweighs the others.
GERM_DECAY = 2.0**-4  # Between that step and its square, even a fifth root falls by this much.
GERM_BITS = 400  # The square of that step, cubed, must still show in the digits.
DATA_POINTS = 8  # Enough for each sign of three symbols in the data.
FORMS_FOLLOWED = 4  # They come shortest first, and each is walked along in both directions.
WALK_STEPS = 300  # Several periods, or thirty powers of ten.
WALK_CHANGE = 0.3  # A jump or a corner changes some part of a formula by more than this.
WALK_MEMORY = 0.9  # Above 1 - WALK_CHANGE, or the steps towards a zero would never reach it.
WALK_RESOLUTION = 1e-7  # Floats cannot place a double zero better.
WALK_RANGE = 1e100  # Past this, the product of two parts may leave the range of floats.
WALK_EVENTS = 4  # Harmless events repeat with the period, or are rounding noise.
WALK_POINTS = 3  # Values of the symbols in the data at which a formula is walked along.
CARRIED_DIGITS = 11  # Of the 15 digits of a float, an answer may lose four.
MOST_DIGITS = 500  # The range of a float is 300 powers of ten.

# Shooting. Sizes are relative to the problem's own.
SCAN_ACCURACY = (3, 1e-5)  # Columns of extrapolation, and the error of a step: enough for a sign.
FINE_ACCURACY = (6, 1e-13)  # As good as floats get.
SHOT_STEPS = 250  # Some thirty periods. A solution with more is not among the simplest few.
SHOT_RESOLUTION = 1e-6  # A shorter step means a singularity. A singular start is left by this much.
SCAN_RANGE = (1 / 16, 1e5)  # The first step of the unknown, and its last value.
SCAN_GROWTH = 1.3  # From one value to the next; a fold between two is searched for.
SCAN_SPLITS = 6  # An interval is halved until its shots turn equally often, at most so many times.
BRACKET_STEPS = 40  # Halvings that it may take to get clear of a blow-up, or into a narrow fold.
SECANTS_FROM_ZERO = 3  # The first finds the size of a tiny root, and the others its digits.
ROOT_AGREEMENT = 1e-8  # Two roots are one, and a residual is none, below this.
MOST_ROOTS = 4  # Where there are more, the simplest few come with a warning.
RECOGNISED_HEIGHT = 200  # A root has 12 digits, which cannot single out larger coefficients.
APPROACH = 1e-3  # Rounding throws a shot off a separatrix at about the root of its error.
LIMIT_NODES = 60  # SymPy's `limit` can stall on a longer expression.

# Regions.
MOST_SWITCHES = 3  # Each doubles the number of regions.
STATE_NODES = 40  # A longer exact state swells with each piece, so floats take over.
PIECES_FOLLOWED = (8, 2)  # Forwards and backwards. Each is an initial value problem of its own.

# The search for factors.
FACTORS_PER_METHOD = 4  # Two are independent at order 2; the others may be easier to finish.
CANDIDATES_PER_METHOD = 12  # An ansatz returns many multiples of one factor.
POLYNOMIAL_ANSATZ_NODES = 150  # The linear system grows with the square of this.
POLYNOMIAL_ANSATZ_ORDER = 4  # Each order adds a variable to every monomial.
SYMMETRY_ANSATZ_NODES = 600  # It has two variables only, and so takes larger equations.
SYMMETRY_DEGREE = 4  # Covers the projective group, and its images under y -> y + x**2.
SYMMETRIES_TRIED = 3  # They come simplest first, and later ones have harder invariants.
ANSATZ_FUNCTIONS = 3  # Each function of the equation adds a block of unknowns.
SHORT_INVERSE_NODES = 12  # Of two ways to invert an invariant, a longer one is the second choice.
LIFTED_NODES = 120  # An equation for a new unknown that is longer by more is no simpler.
DIFFERENTIATED_NODES = 200  # The derivative of a longer equation outgrows the normal form.

# Finishing.
MOST_BRANCHES = 4  # Each root of an equation starts a search of its own.
SLOPE_NODES = 1500  # Longer slopes outgrow the integrator.
PARAMETRIC_NODES = 60  # The equation for the parameter is several times longer again.
EXPLICIT_GROWTH = (2, 20, 70)  # Solving for y may add 2*length + 20 nodes, and 70 at most.

ELLIPTIC_NODES = 300  # A longer integrand has no short inverse.
SUBSTITUTIONS_INVERTED = 4  # Each tangent and cotangent serves the motions that miss its pole.
KNOWN_NODES = 30  # A longer number no longer cancels against anything.
SURD_NODES = 120  # The normal form of a longer nest of roots is slow, and no shorter.
INDEPENDENT_BITS = 30  # A difference quotient has a third of the digits; half of those must stay.

# Tidying, which is measured by `answers.forms.cost`.
TIDIED_NODES = 400  # Nobody reads a longer answer, whatever its form.
POLISHED_NODES = 80  # The normal form of a longer sum is never the shorter one.
RENAMING_ROUNDS = 6  # Each round renames one constant, and an answer has few.
RENAMING_GROWTH = 2  # What grows by more than this does not cancel down to something shorter.
RENAMINGS_TRIED = 8  # They come longest first, and short ones gain little.
HALF_ANGLE_BONUS = 3  # Tanh and sech are worth a little length.
SHORT_ANSWER_NODES = 25  # A second way to solve for y cannot improve on this.
DOMAIN_LOSS = 0.35  # A form that is right at this much less of the plane has lost a sign.

# The check of an answer.
CHECK_POINTS = 150  # Most go unused: they are for answers that are real in a thin region.
COMPLEX_CHECK_POINTS = 60  # After this many points without a real one, none will come.
FAILED_CHECK_POINTS = 20  # An ODE with a root confines a right answer to part of the plane.
NEWTON_STEPS = 25  # Each doubles the digits once it converges.

# Polynomial arithmetic. Past these, one operation costs more than a whole ordinary call.
MOST_TERM_PRODUCTS = 6000  # Multiplying costs the product of the two numbers of terms.
MOST_POLYNOMIAL_TERMS = 1200  # Even by a short factor, a longer polynomial is slow to multiply.
LEAST_FACTOR_HEIGHT = 2**10  # At a point with 31 bits, one polynomial in a million is smaller.
MOST_CONTENT_TERMS = 150  # The gcd of the coefficients of a longer polynomial is slow.
MOST_CONTENT_DEGREE = 24  # The integers in that gcd grow with the degree in each generator.
MOST_CONTENT_BITS = 2000  # They also grow with the coefficients, which floats make long.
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

# SymPy's own hints, on a nonlinear ODE.
STOCK_NODES = 1000  # They expand and cancel the whole equation before they look at it.
STOCK_EXPONENT = 10_000  # Their polynomials are dense.
STOCK_SECONDS = 8.0  # For an ODE that we decline, they are the only hope.
STOCK_GLANCE_SECONDS = 2.0  # Enough for a match, or for a second opinion on an ODE that we read.
WATCH_SECONDS = 0.05  # Each look at the clock takes the interpreter from the working thread.

# Values of elliptic functions.
ELLIPTIC_GUARD_BITS = 20  # Each of the dozen or so Landen steps may round away a bit.
ELLIPTIC_WORD_BITS = 128  # Precisions are multiples of this, so that values can be used again.
ELLIPTIC_DOUBLINGS = 5  # A value that still changes at 32 times the precision is a zero or a pole.

# The test of a user's solution.
JUDGED_POINTS = 60  # Most go unused: they are for answers that are real in a thin region.
JUDGED_INTEGRAND_NODES = 30  # The search for a closed form of a longer one can take seconds.
JUDGED_WITNESSES = 6  # Real points enough for both signs of x and of a few constants.
REMOTE_VALUES = (2.0**-7, 8.0, 200.0, 1e6)  # A root can change its sign far from its landmarks.
REMOTE_BITS = 800  # Those points are an extra, and not worth slow function values.
BRANCHES_TRIED = 8  # Three square roots, or two cube roots.
QUADRATURE_BITS = 48  # A numerical integral only confirms a failure, and more digits are slow.
MOST_PIECES = 16  # Each piece of a Piecewise is a test of its own.

# Elliptic integrals.
ELLIPTIC_INTEGRAND_NODES = 80  # A longer integrand gives a form that is worse than the integral.
ELLIPTIC_POINTS = 32  # Enough for some to fall where the roots of three symbols are real.

# Painlevé's equations.
PAINLEVE_NODES = 20_000  # VI fits, multiplied out with symbols for both units and both origins.

# Two first-order equations.
PAIR_GLANCE_SECONDS = 2.0  # Each pair on which SymPy stalls must wait this long for our answer.
PAIR_POINTS = 24  # Enough for some to fall in the region of a root.
PAIR_WITNESSES = 3  # Both equations must hold at so many points.

# Parametric solutions.
CURVE_PARAMETERS = 10  # Each one is an attempt to solve the level curve, made before a refusal.
CURVE_NODES = 200  # The check differentiates a curve twice, and nobody reads a longer one.
CURVE_INTEGRAND_NODES = 45  # A longer integrand seldom has a closed form, and the search is slow.
CURVE_QUADRATURE_NODES = 60  # A longer closed form swells the quadrature that follows it.

LAST_RESORT_SECONDS = 15.0  # Five times what the slowest known ODE takes.

_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


class TooHard(NotImplementedError):
    """A step would exceed its bound. The caller leaves it undone."""


class OutOfTime(Exception):
    """The clock has run out. Only the driver catches this, so no cache keeps a half result."""


@contextmanager
def last_resort_clock() -> Iterator[None]:
    """Start the clock for one request, unless an enclosing request has."""
    ends = monotonic() + LAST_RESORT_SECONDS, thread_time() + LAST_RESORT_SECONDS
    token = _deadline.set(_deadline.get() or ends)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_clock() -> None:
    deadline = _deadline.get()
    # The CPU time takes a system call to read, and cannot be ahead of the wall clock.
    if deadline is not None and monotonic() > deadline[0] and thread_time() > deadline[1]:
        raise OutOfTime
