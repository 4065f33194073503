"""``pyomo-dea bench``: time solvers on the same jobs, with records that can be published."""
