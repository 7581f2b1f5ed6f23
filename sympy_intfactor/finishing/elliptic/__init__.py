"""Invert quadratures of t'**2 = P(t), for a cubic or a quartic P, by elliptic functions.

See chapters XX and XXII of Whittaker and Watson, A Course of Modern Analysis.
"""
