"""Exact polyhedral geometry: floats propose, integers decide. No Pyomo and no pandas."""
