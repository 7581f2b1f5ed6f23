"""Write the patch that puts this package into a SymPy source tree.

Usage: python doc/upstream/make_patch.py SYMPY_CHECKOUT > intfactor.patch
"""

from __future__ import annotations

import argparse
import difflib
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCE = ROOT / "sympy_intfactor"
PACKAGE = "sympy.solvers.ode.intfactor"
TARGET = PACKAGE.replace(".", "/")


def solver_classes() -> dict[str, str]:
    """Return the class name of each hint, in the order in which they are tried."""
    return dict(re.findall(r'Method\("(\w+)", "\w+", "(\w+)"', read(SOURCE / "factors/methods.py")))


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def replace(text: str, old: str, new: str) -> str:
    if text.count(old) != 1:
        raise SystemExit(f"This SymPy does not fit: expected {old.strip()!r} exactly once")
    return text.replace(old, new)


def moved(text: str) -> str:
    text = re.sub(r"^import sympy_intfactor\b.*\n", "", text, flags=re.MULTILINE)
    return text.replace("sympy_intfactor", PACKAGE)


def without_registration(text: str) -> str:
    """Strip ``__init__.py`` of everything that serves ``registration.py``."""
    lines = [line for line in text.splitlines(True) if "regist" not in line]
    text = re.sub(r"\n\nImporting this .*\n", "\n", "".join(lines))
    return text.rstrip() + "\n"


def new_files() -> Iterator[tuple[str, str]]:
    for path in sorted(SOURCE.rglob("*.py")):
        name, text = path.relative_to(SOURCE).as_posix(), moved(read(path))
        if name != "plugin/registration.py":
            yield f"{TARGET}/{name}", without_registration(text) if name == "__init__.py" else text
    yield "sympy/solvers/ode/tests/test_intfactor.py", moved(read(ROOT / "tests/test_hints.py"))


def edit_ode(text: str) -> str:
    names = "".join(f'    "{hint}",\n' for hint in solver_classes())
    text = replace(text, '    "Liouville",\n', "")
    last = '    "nth_order_reducible",\n'
    text = replace(text, last, f'{names}    "Liouville",\n{last}')
    last = '    "2nd_nonlinear_autonomous_conserved_Integral",\n'
    text = replace(text, last, last + names.replace('",', '_Integral",'))
    start = "        given_hint = hint  # hint given by the user\n"
    return replace(
        text,
        start,
        "        from .intfactor.plugin.routing import route\n\n"
        "        series = {} if (x0, n) == (0, 6) else {'x0': x0, 'n': n}\n"
        "        request = route(eq, func, hint, ics, {'xi': xi, 'eta': eta, **series, **kwargs})\n"
        "        if request is not None:\n"
        "            return request.follow(simplify)\n\n" + start,
    )


def edit_single(text: str) -> str:
    classes = solver_classes()
    text = replace(
        text,
        "            self._matched = self._matches()\n",
        "            from .intfactor.plugin.restraint import guarded_match\n"
        "            self._matched = guarded_match(self, self._matches)\n",
    )
    names = "".join(f"    {name},\n" for name in classes.values())
    start = "solver_map = {\n"
    text = replace(text, start, f"from .intfactor.hints import (\n{names})\n\n{start}")
    liouville, last = (
        "    'Liouville': Liouville,\n",
        "    'nth_order_reducible': NthOrderReducible,\n",
    )
    entries = "".join(f"    '{hint}': {name},\n" for hint, name in classes.items())
    return replace(replace(text, liouville, ""), last, entries + liouville + last)


def edit_setup(text: str) -> str:
    folders = sorted(path.parent.relative_to(SOURCE).parts for path in SOURCE.rglob("__init__.py"))
    names = "".join(f"    '{'.'.join((PACKAGE, *parts))}',\n" for parts in folders)
    return replace(text, "    'sympy.solvers.ode',\n", "    'sympy.solvers.ode',\n" + names)


def edit_manual(text: str) -> str:
    start = ".. autoclass:: sympy.solvers.ode.single::Liouville\n"
    entries = "".join(
        f".. autoclass:: {PACKAGE}.hints::{name}\n\n" for name in solver_classes().values()
    )
    return replace(
        text, start, f".. automodule:: {PACKAGE}.api\n   :members:\n\n{entries}{start}"
    )


def edit_tests(text: str) -> str:
    """Ask for a series by name, and compare tuples of hints without the new ones."""

    def series_test(match: re.Match[str]) -> str:
        body = match[0].replace("dsolve(eq) ==", f"dsolve(eq, hint='{match[1]}') ==")
        return body.replace("classify_ode(eq) ==", "_without_intfactor(classify_ode(eq)) ==")

    text = re.sub(r"def test_(2nd_power_series_\w+)\(.*?\n\n\n", series_test, text, flags=re.DOTALL)
    return text + (
        "\n\ndef _without_intfactor(hints):\n"
        "    return tuple(hint for hint in hints if 'intfactor' not in hint)\n"
    )


EDITS: dict[str, Callable[[str], str]] = {
    "sympy/solvers/ode/ode.py": edit_ode,
    "sympy/solvers/ode/single.py": edit_single,
}
# An installed copy of SymPy may lack these.
CHECKOUT_EDITS: dict[str, Callable[[str], str]] = {
    "sympy/solvers/ode/tests/test_ode.py": edit_tests,
    "setup.py": edit_setup,
    "doc/src/modules/solvers/ode.rst": edit_manual,
}


def difference(name: str, old: str | None, new: str) -> str:
    header = f"diff --git a/{name} b/{name}\n" + ("new file mode 100644\n" if old is None else "")
    before = "/dev/null" if old is None else f"a/{name}"
    lines = difflib.unified_diff(
        (old or "").splitlines(True), new.splitlines(True), before, f"b/{name}"
    )
    return header + "".join(lines)


def make_patch(checkout: Path) -> str:
    if not all((checkout / name).is_file() for name in EDITS):
        raise SystemExit(f"{checkout} is not a SymPy source tree: it has no sympy/solvers/ode/")
    if (checkout / TARGET / "hints.py").exists():
        raise SystemExit(f"{checkout} is already patched")
    edits = {**EDITS, **{n: edit for n, edit in CHECKOUT_EDITS.items() if (checkout / n).is_file()}}
    parts = [difference(n, old := read(checkout / n), edit(old)) for n, edit in edits.items()]
    return "".join([*parts, *(difference(name, None, text) for name, text in new_files())])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, help="the folder that holds sympy/")
    sys.stdout.buffer.write(make_patch(parser.parse_args().checkout).encode())
