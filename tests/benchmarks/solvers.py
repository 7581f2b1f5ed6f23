"""The solvers under comparison. Each takes an ODE in jet symbols and returns a list of Eq."""

import importlib
import importlib.util
import shutil
import subprocess

import sympy as sp
from problems import JET, as_ode, parse, y


def with_dsolve(ode, limit):
    answer = sp.dsolve(as_ode(ode), y)
    return answer if isinstance(answer, list) else [answer]


def with_sympy_extras(ode, limit):
    importlib.import_module("sympy_extras.settings").settings.timeout = limit / 5
    second_order = importlib.import_module("sympy_extras.solvers.second_order")
    lie = importlib.import_module("sympy_extras.solvers.ode")
    try:
        answer = second_order.dsolve_second_order(as_ode(ode), y, special_values=False)
    except (ValueError, NotImplementedError):
        answer = None
    answer = answer or lie.dsolve_lie(as_ode(ode), y) or []
    return answer if isinstance(answer, list) else [answer]


class MaximaPrinter(sp.StrPrinter):
    def _print_Symbol(self, s):
        return f"'diff(y,x,{JET.index(s)})" if s in JET[1:] else s.name

    def _print_Derivative(self, d):
        pairs = ",".join(f"{self._print(v)},{k}" for v, k in d.variable_count)
        return f"diff({self._print(d.expr)},{pairs})"


FROM_MAXIMA = {
    "^": "**",
    "'integrate": "Integral",
    "'diff": "Derivative",
    "abs": "Abs",
    "%k": "C",
    "%pi": "pi",
    "%e": "E",
    "%i": "I",
}


def with_maxima(ode, limit):
    """Run ``ode2``. Questions about signs are answered with 'positive' in advance."""
    text = MaximaPrinter().doprint(ode).replace("Abs", "abs")
    program = f"""
        display2d: false$ linel: 1000000$ assume_pos: true$ assume_pos_pred: lambda([e], true)$
        found: ode2({text}, y, x)$
        for e in flatten([found]) do if e # false then print("BRANCH", lhs(e), ",", rhs(e))$
    """
    command = ["maxima", "--very-quiet", f"--batch-string={program}"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes) as maxima:
        output = maxima.stdout.read(100_000)  # an unanswered question repeats without end
        maxima.kill()
    for old, new in FROM_MAXIMA.items():
        output = output.replace(old, new)
    try:
        sides = [parse(line[6:]) for line in output.splitlines() if line.startswith("BRANCH")]
    except (SyntaxError, ValueError):
        sides = [(y, sp.Symbol("unreadable"))]
    return [sp.Eq(*(side.xreplace({JET[0]: y}) for side in pair), evaluate=False) for pair in sides]


def warm_up(name):
    """Import what the solver needs, so that no ODE pays for it."""
    if name == "sympy-intfactor":
        importlib.import_module("sympy_intfactor")
    if name != "maxima":
        SOLVERS[name](JET[2] + JET[1] ** 2, 20)


SOLVERS = {
    "sympy-intfactor": with_dsolve,
    "sympy": with_dsolve,
    "maxima": with_maxima,
    "sympy-extras": with_sympy_extras,
}


def installed():
    absent = {
        "maxima": shutil.which("maxima") is None,
        "sympy-extras": importlib.util.find_spec("sympy_extras") is None,
    }
    return [name for name in SOLVERS if not absent.get(name)]
