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
