"""First integrals of first-order equations."""
