"""The steps of a derivation, told to the logger and to whoever records them."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from sympy.core import Basic, Expr

logger = logging.getLogger("sympy_intfactor")


class Step(NamedTuple):
    """A sentence, and the formula that it introduces, if any."""

    text: str
    formula: Basic | None = None

    def __str__(self) -> str:
        return self.text if self.formula is None else f"{self.text}: {self.formula}"


_Restore = Callable[[Basic], Basic]
_record: ContextVar[list[Step] | None] = ContextVar("record", default=None)
_restore: ContextVar[_Restore | None] = ContextVar("restore", default=None)


@contextmanager
def recording() -> Iterator[list[Step]]:
    steps: list[Step] = []
    token = _record.set(steps)
    try:
        yield steps
    finally:
        _record.reset(token)


@contextmanager
def shown_through(restore: _Restore) -> Iterator[None]:
    """Write the formulas of the steps inside in the user's names."""
    token = _restore.set(restore)
    try:
        yield
    finally:
        _restore.reset(token)


def note(text: str, formula: Basic | Callable[[], Expr] | None = None) -> None:
    """Tell one step. A formula that takes work to write can be given as a function."""
    steps, restore = _record.get(), _restore.get()
    if steps is None and not logger.isEnabledFor(logging.INFO):
        return
    if formula is not None and not isinstance(formula, Basic):
        formula = formula()
    step = Step(text, restore(formula) if restore and formula is not None else formula)
    logger.info("%s", step)
    if steps is not None:
        steps.append(step)
