"""The elliptic functions of Jacobi and Weierstrass. Pickles name this module."""

from __future__ import annotations

from sympy import Expr, Function, S
from sympy.core.function import ArgumentIndexError

from . import numerics


class _Elliptic(Function):
    def _eval_evalf(self, prec: int) -> Expr | None:
        try:
            args = [arg._to_mpmath(2 * prec + 20) for arg in self.args]
        except ValueError:
            return None
        family = numerics.jacobi if len(args) == 2 else numerics.weierstrass
        return Expr._from_mpmath(family(numerics.context("evalf", prec), *args)[self._index], prec)

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        return self._slope(*self.args)


class jacobi_sn(_Elliptic):
    """The elliptic function jacobi_sn(z, m)."""

    _index = 0

    @classmethod
    def eval(cls, z: Expr, m: Expr) -> Expr | None:
        return S.Zero if z is S.Zero else None

    @staticmethod
    def _slope(z: Expr, m: Expr) -> Expr:
        return jacobi_cn(z, m) * jacobi_dn(z, m)


class jacobi_cn(_Elliptic):
    """The elliptic function jacobi_cn(z, m)."""

    _index = 1

    @classmethod
    def eval(cls, z: Expr, m: Expr) -> Expr | None:
        return S.One if z is S.Zero else None

    @staticmethod
    def _slope(z: Expr, m: Expr) -> Expr:
        return -jacobi_sn(z, m) * jacobi_dn(z, m)


class jacobi_dn(_Elliptic):
    """The elliptic function jacobi_dn(z, m)."""

    _index = 2

    @classmethod
    def eval(cls, z: Expr, m: Expr) -> Expr | None:
        return S.One if z is S.Zero else None

    @staticmethod
    def _slope(z: Expr, m: Expr) -> Expr:
        return -m * jacobi_sn(z, m) * jacobi_cn(z, m)


class jacobi_am(_Elliptic):
    """The elliptic function jacobi_am(z, m)."""

    _index = 3

    @classmethod
    def eval(cls, z: Expr, m: Expr) -> Expr | None:
        return S.Zero if z is S.Zero else None

    @staticmethod
    def _slope(z: Expr, m: Expr) -> Expr:
        return jacobi_dn(z, m)


class weierstrass_p(_Elliptic):
    """The elliptic function weierstrass_p(z, g2, g3)."""

    _index = 0

    @classmethod
    def eval(cls, z: Expr, g2: Expr, g3: Expr) -> Expr | None:
        return S.ComplexInfinity if z is S.Zero else None

    @staticmethod
    def _slope(z: Expr, g2: Expr, g3: Expr) -> Expr:
        return weierstrass_p_prime(z, g2, g3)


class weierstrass_p_prime(_Elliptic):
    """The elliptic function weierstrass_p_prime(z, g2, g3)."""

    _index = 1

    @classmethod
    def eval(cls, z: Expr, g2: Expr, g3: Expr) -> Expr | None:
        return S.ComplexInfinity if z is S.Zero else None

    @staticmethod
    def _slope(z: Expr, g2: Expr, g3: Expr) -> Expr:
        return 6 * weierstrass_p(z, g2, g3) ** 2 - g2 / 2
