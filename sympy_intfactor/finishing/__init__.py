"""From first integrals to candidates for the answer."""
