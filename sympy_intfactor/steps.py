"""One step of a derivation."""

from __future__ import annotations

import logging
from typing import NamedTuple

from sympy.core import Basic

logger = logging.getLogger("sympy_intfactor")


class Step(NamedTuple):
    """A sentence, and the formula that it introduces, if any."""

    text: str
    formula: Basic | None = None

    def __str__(self) -> str:
        return self.text if self.formula is None else f"{self.text}: {self.formula}"
