"""The only code that knows ``dsolve``."""
