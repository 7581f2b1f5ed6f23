"""The smaller problems that the methods reduce to: first-order and linear ODEs, symmetries."""
