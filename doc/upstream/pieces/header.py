r"""Integrating factors for nonlinear ODEs of second order.

Write the ODE as `y'' = \Phi(x, y, p)`, with `p = y'`. A function `\mu` is an integrating factor
if `\mu (y'' - \Phi)` is the total derivative of some `R(x, y, p)`. Then `R = C_1` is an ODE of
first order. Where a factor depends on only two of `x`, `y` and `p`, it can be read off `\Phi` by
differentiation and quadrature [1]_. The names of lemmas, cases and symbols are those of that
paper. Its misprints are pointed out where they are corrected.

Each of ``mu_x_y``, ``mu_x_yp`` and ``mu_y_yp`` yields candidates. ``integrating_factors`` keeps
those that pass the exactness test, and ``solve_by_factors`` integrates twice. Parameters are
taken to be generic.

References
==========

.. [1] E. S. Cheb-Terrab and A. D. Roche, "Integrating factors for second order ODEs",
       Journal of Symbolic Computation 27 (1999), 501-519.
"""
