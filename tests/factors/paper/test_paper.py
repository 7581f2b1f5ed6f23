"""Cheb-Terrab and Roche's examples, their table of factors, and their misprints.

Each test runs on both versions of the primitives: the package's, and that of the patch for SymPy.
"""

import runpy
import warnings
from types import SimpleNamespace

import make_patch
import pytest
from oracle import a, assert_general, b, c, f, g, h, holds, is_null, j, listed, n, p, q, x, y
from sympy import Integral, Rational, S, cos, dsolve, exp, sin, sqrt, symbols

from sympy_intfactor import ReducedOrderWarning
from sympy_intfactor.factors.analysis import factors_of
from sympy_intfactor.factors.paper.exactness import is_integrating_factor
from sympy_intfactor.factors.paper.x_yp import lemma_2
from sympy_intfactor.ode.problem import Problem

half = Rational(1, 2)
METHODS = ("x_y", "x_yp", "y_yp")


class InPackage:
    lemma_2 = staticmethod(lemma_2)
    is_integrating_factor = staticmethod(is_integrating_factor)
    order = METHODS[1:]
    only_reduced = frozenset({36, 37, 123, 136, 226, 235})

    def equation(self, ode):
        return Problem.read(ode, y).equations[0]

    def factors(self, ode, method):
        """Return the case and the factor of each factor that the method finds."""
        problem = Problem.read(ode, y)
        factors = factors_of(problem.equations[0], method)
        return [(factor.case, problem.scope.restore(factor.mu)) for factor in factors]

    def solve(self, ode, method):
        """Return the answers, and whether they are only first integrals."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            answer = dsolve(ode, y, hint=f"2nd_intfactor_{method}")
        return listed(answer), any(w.category is ReducedOrderWarning for w in caught)


class InPatch:
    order = METHODS  # SymPy's first-order hints finish more of what mu(x, y) leaves
    only_reduced = InPackage.only_reduced | {66, 97, 134, 135}

    def __init__(self, path):
        self.module = SimpleNamespace(**runpy.run_path(path))
        self.lemma_2 = self.module.lemma_2
        self.is_integrating_factor = self.module.is_integrating_factor

    def equation(self, ode):
        return self.module.read_equation(ode, y)

    def factors(self, ode, method):
        equation = self.equation(ode)
        return [
            (found.case, found.mu.subs(zip(equation.variables, (x, y, p))))
            for found in getattr(self.module, f"mu_{method}")(equation)
            if isinstance(found, self.module.Candidate)
            and self.is_integrating_factor(equation, found.mu)
        ]

    def solve(self, ode, method):
        module, equation = self.module, self.equation(ode)
        factors = module.integrating_factors(equation, getattr(module, f"mu_{method}"))
        try:
            return module.solve_by_factors(equation, factors, y, symbols("C1 C2")), False
        except module.OnlyReducedError as error:
            return error.reductions, True


@pytest.fixture(scope="module", params=["package", "patch"])
def paper(request, tmp_path_factory):
    if request.param == "package":
        return InPackage()
    path = tmp_path_factory.mktemp("patch") / "intfactor.py"
    path.write_text(make_patch.module(), encoding="utf-8")
    return InPatch(str(path))


def proportional(mu, other):
    return is_null((mu / other).diff(x))


def of_integral(integral):
    rate = integral.diff(x)
    return -rate.subs(q, 0) / rate.diff(q)


CASES = {
    "A, Kamke 226": ("x_yp", (x**2 * y * p + x * y**2) / p, "Case A", p),
    "B": ("x_yp", -(y + x * p) / p, "Case B", p),
    "C, Kamke 136": ("x_yp", h(p) / (x - y), "Case C", (1 - p) / h(p)),
    "D, Kamke 66": (
        "x_yp",
        a * (c + b * x + y) * (p**2 + 1) ** (3 * half),
        "Case D",
        (p + b) / (p**2 + 1) ** (3 * half),
    ),
    # The paper prints p - 1/x for p + 1/x, in the factor that Lemma 2 multiplies by x.
    "E": (
        "x_yp",
        p * (x * p + 1) * (exp(y) - 2) / (p * x**2 + p - 1),
        "Case E",
        x * (p + 1 / x) * (p * x**2 + p - 1) / (p * (x * p + 1)),
    ),
    "F": ("x_yp", 2 * p**2 + p**3 * (exp(2 * y) - 2 / x), "Case F", (2 * x * p + 1) / p**3),
    "exchange": ("y_yp", p**2 / y - sin(x) * p * y - cos(x) * y**2, "Case A", 1 / y),
    "Gonzalez-Lopez": (
        "y_yp",
        p**2 / y + g(x) * n * y**n * p + g(x).diff(x) * y ** (n + 1),
        "Case A",
        1 / y,
    ),
    "Kamke 37": ("x_yp", g(x) - 2 * y * p - f(x) * (p + y**2), "Case A", exp(Integral(f(x), x))),
    "Lemma 1": ("x_yp", -p / (2 * x) + y / x, "Lemma 1", x * p),
    "Lemma 1, constant source": ("x_yp", -p / (2 * x) + (y + 1) / x, "Lemma 1", x * p),
    "Lemma 1, any source": ("x_yp", y + x, "Lemma 1", p + 1),
    "x_y, B": ("x_y", -(p**2) / y + p / x, "Case B", y / x),
    # Each of these fails with the formula as printed.
    "misprint: Upsilon's denominator": ("x_y", of_integral(x * y * p + y**3), "Case A", x * y),
    "misprint: 2 Lambda_x": (
        "x_yp",
        of_integral(x * p**2 + 2 * x**2 * p + x**3 + (y + x**2 / 2) ** 2 + x / p),
        "Case D",
        2 * x * p + 2 * x**2 - x / p**2,
    ),
    "misprint: Case E with C1 = 3": (
        "x_yp",
        of_integral(x * p**3 + exp(3 * (y + x**2))),
        "Case E",
        x * p**2,
    ),
}


@pytest.mark.parametrize(("method", "phi", "case", "mu"), CASES.values(), ids=CASES)
def test_the_case_that_fires(paper, method, phi, case, mu):
    assert case in [name for name, ours in paper.factors(q - phi, method) if proportional(ours, mu)]


def test_the_second_equation_of_case_d(paper):
    # Here the first equation fixes q' only, so the misprinted second one is needed.
    phi = of_integral((p + x) ** 3 * exp(x) + (y + x**2 / 2) ** 2)
    ((case, mu),) = paper.factors(q - phi, "x_yp")
    assert case == "Case D"
    assert proportional(mu, (p + x) ** 2 * exp(x))


def test_lemma_2_is_not_sufficient(paper):
    equation = paper.equation(q - y**2 - p**3)
    mu = paper.lemma_2(equation, equation.jet[1])
    assert mu is not None
    assert not paper.is_integrating_factor(equation, mu)
    assert not paper.factors(q - y**2 - p**3, "x_yp")


cubic = 4 * y**3 - a * y - b
# Kamke's number: the equation, and the Appendix's factor for its explicit form.
APPENDIX = {
    36: (q + 2 * y * p + f(x) * p + f(x).diff(x) * y, S.One),
    37: (q + 2 * y * p + f(x) * (p + y**2) - g(x), exp(Integral(f(x), x))),
    51: (q + h(y) * p**2 + g(x) * p, 1 / p),
    66: (q - a * (b * x + c + y) * (1 + p**2) ** (3 * half), (b + p) / (1 + p**2) ** (3 * half)),
    78: (x * q - (1 - y) * p, x),
    97: (x**4 * q - x * (x**2 + 2 * y) * p + 4 * y**2, 1 / x),
    108: (y * q + p**2 - a * x - b, y),
    123: (
        y * q - p**2 + (f(x) * y**2 + g(x)) * p + y * (f(x).diff(x) * y**2 - g(x).diff(x)),
        1 / y,
    ),
    133: ((x + y) * q + p**2 - p, (1 + p) / ((p - 1) * p)),
    134: ((x - y) * q + 2 * p * (p + 1), (p - 1) / ((1 + p) * p)),
    135: ((x - y) * q - (p + 1) * (p**2 + 1), (p - 1) / ((1 + p) * (1 + p**2))),
    136: ((x - y) * q - h(p), (p - 1) / h(p)),
    166: (a * y * q + b * p**2 - y * p / sqrt(x**2 + c**2), 1 / p),
    169: (x * y * q + x * p**2 - y * p, 1 / p),
    173: (x * y * q + 2 * x * p**2 + a * y * p, 1 / p),
    174: (x * y * q - 2 * x * p**2 + (y + 1) * p, x / (2 * x * p - 1)),
    175: (x * y * q - 2 * x * p**2 + a * y * p, 1 / p),
    176: (x * y * q - 4 * x * p**2 + 4 * y * p, 1 / p),
    178: (x * (x + y) * q + x * p**2 + (x - y) * p - y, 1 / (1 + p)),
    179: (2 * x * y * q - x * p**2 + y * p, 1 / p),
    193: ((x + y**2) * q - 2 * (x - y**2) * p**3 + p * (1 + 4 * y * p), 1 / (p * (1 + 2 * y * p))),
    196: (2 * y * (1 - y) * q - (1 - 2 * y) * p**2 + y * (1 - y) * f(x) * p, 1 / p),
    203: (a * y * (y - 1) * q - (a - 1) * (2 * y - 1) * p**2 + f(x) * y * (y - 1) * p, 1 / p),
    204: (
        y * (y - 1) * (a * b * q + f(x) * p) - ((2 * a * b - a - b) * y + (1 - a) * b) * p**2,
        1 / p,
    ),
    206: ((a**2 - x**2) * ((a**2 - y**2) * q + y * p**2) - x * (a**2 - y**2) * p, 1 / p),
    215: (cubic * (q + f(x) * p) - (6 * y**2 - a / 2) * p**2, 1 / p),
    226: (p * q - x**2 * y * p - x * y**2, p),
    235: (h(p) * q + j(y) * p + f(x), h(p)),
}


@pytest.mark.parametrize("number", APPENDIX)
def test_the_appendix_factor_is_found(paper, number):
    ode, mu = APPENDIX[number]
    assert any(proportional(m, mu) for way in METHODS[1:] for _, m in paper.factors(ode, way))


@pytest.mark.parametrize("number", APPENDIX)
def test_table_2(paper, number):
    ode = APPENDIX[number][0]
    answers, reduced = paper.solve(ode, next(way for way in paper.order if paper.factors(ode, way)))
    assert reduced == (number in paper.only_reduced)
    assert answers
    assert all(branch.has(p) == reduced and holds(ode, branch) for branch in answers)


def test_two_factors_of_case_b_give_the_solution(paper):
    ode = y * q + p**2 + x * y * p + y**2 / 2
    assert len(paper.factors(ode, "x_y")) == 2
    assert_general(ode, paper.solve(ode, "x_y")[0], explicit=True)


@pytest.mark.parametrize(
    "ode",
    [
        q - p**2 / y + sin(x) * y * p + 2 * cos(x) * y**2,
        p * q - x**2 * y * p - 2 * x * y**2,
        (x - y**2) * q - h(p),
        q - (x**2 + y) * (1 + p**2) ** (3 * half),
        q - 2 * p**2 - p**3 * (exp(2 * y) - 2 / x**3),
        q + 2 * y * p + f(x) * (p + 2 * y**2),
        y * q - p**2 + y**2 * f(x) + x * p * y**3 / 10**40,
    ],
    ids=str,
)
def test_near_misses_do_not_match(paper, ode):
    assert not any(paper.factors(ode, method) for method in METHODS)
