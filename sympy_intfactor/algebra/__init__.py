"""Zero tests, normal forms, integration and solving, each with bounded work."""
