"""The methods of Cheb-Terrab and Roche, J. Symbolic Computation 27 (1999) 501-519."""
