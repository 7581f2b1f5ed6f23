"""Integration that finishes what it recognises and leaves the rest as ``Integral``."""

from .antiderivative import Integrator, hold, integrate, integrate_root, integrate_up_to_sign
from .potential import exp_integral, potential

__all__ = [
    "Integrator",
    "exp_integral",
    "hold",
    "integrate",
    "integrate_root",
    "integrate_up_to_sign",
    "potential",
]
