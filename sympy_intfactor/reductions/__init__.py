"""From an equation to another that is easier, and the way back."""
