"""Check answers, and choose the form in which they read best."""
