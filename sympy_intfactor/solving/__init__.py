"""From first integrals to answers."""
