"""The LPs of a job: ``bench`` times solvers on them, and ``export`` writes them as files."""
