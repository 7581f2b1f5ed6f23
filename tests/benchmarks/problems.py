"""The ODEs of a benchmark: read from a file, or built from random first integrals."""

import ast
import operator
import random
from pathlib import Path

import sympy as sp

x = sp.Symbol("x")
y = sp.Function("y")(x)
JET = sp.symbols("y y1:7")
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
FUNCTIONS = {name: getattr(sp.functions, name) for name in sp.functions.__all__ if len(name) > 2}
FUNCTIONS.update(Derivative=sp.Derivative, Integral=sp.Integral, Rational=sp.Rational)
NUMBERS = {"pi": sp.pi, "E": sp.E, "I": sp.I}


def parse(text):
    """Read arithmetic and calls from the syntax tree; nothing is evaluated as code."""

    def build(node):
        match node:
            case ast.Constant(value=int() | float() as number):
                return sp.sympify(number)
            case ast.Name(id=name):
                return NUMBERS.get(name, sp.Symbol(name))
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return OPERATORS[type(op)](build(left), build(right))
            case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
                return OPERATORS[type(op)](build(operand))
            case ast.Tuple(elts=items) | ast.List(elts=items):
                return tuple(map(build, items))
            case ast.Call(func=ast.Name(id=name), args=args):
                return (FUNCTIONS.get(name) or sp.Function(name))(*map(build, args))
        raise ValueError(f"cannot read {ast.unparse(node)!r} as mathematics")

    return build(ast.parse(text.strip(), mode="eval").body)


def as_ode(e):
    for k in reversed(range(len(JET))):
        e = e.subs(JET[k], y.diff(x, k))
    return e


def load(path):
    """Read lines of ``name <tab> expression``, in which y1, y2, ... are the derivatives of y."""
    lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
    rows = [line.split("\t") for line in lines if line.strip() and not line.startswith("#")]
    if bad := next((row for row in rows if len(row) < 2), None):
        raise ValueError(f"{path}: expected a name, a tab and an expression in {bad[0]!r}")
    return {row[0]: parse(row[1]) for row in rows}


def generate(count, seed=0):
    """Differentiate first integrals that are separable first-order equations."""
    rng, (u, p, q) = random.Random(seed), JET[:3]
    of_x = [1, 1, x, x**2, 1 / x, sp.exp(x), x**2 + 1]
    of_y = [1, u, u**2, 1 / u, u**3, sp.exp(u), sp.sin(u), u**2 + 1]
    problems = {}
    while len(problems) < count:
        f, g, h = rng.choice(of_x), rng.choice(of_y), rng.choice(of_y[1:])
        integral = g * (f * p) ** rng.choice([1, 1, 2]) + rng.randint(-3, 3) * h
        ode = sp.factor_terms(integral.diff(x) + p * integral.diff(u) + q * integral.diff(p))
        ode = sp.Mul(*(part for part in sp.Mul.make_args(ode) if part.has(q)))
        if ode.has(u) and ode not in problems.values():
            problems[f"random-{len(problems) + 1}"] = ode
    return problems
