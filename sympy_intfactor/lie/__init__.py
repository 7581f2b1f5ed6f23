"""Point symmetries and their canonical coordinates."""
