"""The only code that talks to a solver. It knows nothing of DEA."""
