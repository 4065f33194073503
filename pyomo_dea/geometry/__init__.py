"""The exact facets of a technology, as a problem in polyhedral geometry. No Pyomo and no pandas.

Qhull finds candidate facets in floating point. Each is then checked in integer arithmetic, and the list is
proved complete. Floats decide a sign only where a bound on their rounding error shows that it is right.

Read the files in this order:

- ``technology``: the units as the generators of a cone.
- ``hull``: the entry point, which takes the next four steps.
- ``screening``: sets aside the units that add no facet.
- ``candidates``: candidate facets from Qhull.
- ``cone``: the exact test of which side of a hyperplane each generator lies on.
- ``proof``: the proof that no facet is missing, which also finds any that is.
- ``pointed``: the last three steps for any cone, such as one that holds a line.
- ``exact`` and ``simplex``: linear algebra and the simplex method with no rounding.
"""
