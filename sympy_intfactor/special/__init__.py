"""Jacobi and Weierstrass elliptic functions, which SymPy does not have."""
