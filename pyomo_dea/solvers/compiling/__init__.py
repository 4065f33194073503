"""From a Pyomo instance to a Program: a table of coefficients, some of which are formulas."""
