"""The solvers under comparison.

Each takes an ODE in jet symbols and a start, which is empty or (x0, y0, y'0). It returns a
function that does the solving and gives a list of Eq, so that writing the input is not timed.
"""

import importlib
import importlib.util
import resource
import shutil
import subprocess
import time
from itertools import takewhile

import sympy as sp
from problems import JET, as_ode, parse, x, y


def listed(answer):
    return answer if isinstance(answer, list) else [answer]


def with_dsolve(ode, start, limit):
    ics = {y.diff(x, k).subs(x, start[0]): value for k, value in enumerate(start[1:])}
    ode = as_ode(ode)
    return lambda: listed(sp.dsolve(ode, y, ics=ics or None))


def with_sympy_extras(ode, start, limit):
    importlib.import_module("sympy_extras.settings").settings.timeout = limit / 5
    second_order = importlib.import_module("sympy_extras.solvers.second_order")
    lie = importlib.import_module("sympy_extras.solvers.ode")
    ode = as_ode(ode)

    def solve():
        try:
            answer = second_order.dsolve_second_order(ode, y, special_values=False)
        except (ValueError, NotImplementedError):
            answer = None
        return listed(answer or lie.dsolve_lie(ode, y) or [])

    return solve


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


def with_maxima(ode, start, limit):
    """Run ``ode2``, then ``ic2``. Questions about signs are answered with 'positive' in advance."""
    text, *data = (MaximaPrinter().doprint(e).replace("Abs", "abs") for e in (ode, *start))
    fit = "found: ic2(found, x={}, y={}, 'diff(y,x)={})$".format(*data) if data else ""
    program = f"""
        display2d: false$ linel: 1000000$ assume_pos: true$ assume_pos_pred: lambda([e], true)$
        found: ode2({text}, y, x)$ {fit}
        for e in flatten([found]) do if e # false then print("BRANCH", lhs(e), ",", rhs(e))$
    """
    return lambda: run_maxima(program)


def run_maxima(program):
    command = ["maxima", "--very-quiet", f"--batch-string={program}"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes) as maxima:
        # A question would wait for ever, so it ends the attempt and costs no more time.
        output = "".join(takewhile(lambda line: not line.rstrip().endswith("?"), maxima.stdout))
        maxima.kill()
    for old, new in FROM_MAXIMA.items():
        output = output.replace(old, new)
    try:
        sides = [parse(line[6:]) for line in output.splitlines() if line.startswith("BRANCH")]
    except (SyntaxError, ValueError):
        sides = [(y, sp.Symbol("unreadable"))]
    return [sp.Eq(*(side.xreplace({JET[0]: y}) for side in pair), evaluate=False) for pair in sides]


def warm_up(name):
    """Import what the solver needs, and solve one easy ODE."""
    if name == "sympy-intfactor":
        importlib.import_module("sympy_intfactor")
    SOLVERS[name](JET[2] if name == "maxima" else JET[2] + JET[1] ** 2, (), 20)()


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(name):
    """Maxima is charged its own process only, and not our reading of its answer."""
    return children_seconds() + (0 if name == "maxima" else time.process_time())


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
