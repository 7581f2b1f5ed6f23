"""Closed-form solutions of linear equations of order 2."""
