"""From conditions to the values of the constants."""
