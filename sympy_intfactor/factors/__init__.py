"""From an equation to its integrating factors and first integrals: one module a method."""
