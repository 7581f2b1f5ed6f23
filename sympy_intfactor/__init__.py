"""Integrating factor methods for nonlinear ODEs.

Importing this package adds its hints to SymPy's ``dsolve`` and ``classify_ode``.
"""

from .registration import check_sympy, register, unregister

check_sympy()  # before any module that builds on SymPy's solver classes

from .errors import OnlyReducedError, ReducedOrderWarning  # noqa: E402
from .explanation import Explanation  # noqa: E402
from .toolbox import (  # noqa: E402
    explain,
    first_integrals,
    integrating_factors,
    is_exact,
    is_first_integral,
    is_integrating_factor,
    parametric_solution,
    reducible_ode,
)

__all__ = [
    "Explanation",
    "OnlyReducedError",
    "ReducedOrderWarning",
    "explain",
    "first_integrals",
    "integrating_factors",
    "is_exact",
    "is_first_integral",
    "is_integrating_factor",
    "parametric_solution",
    "reducible_ode",
    "register",
    "unregister",
]

register()
