"""Prove a basis optimal: in floats with error bounds, or else in rational arithmetic."""
