"""The facets of a technology. To read the method, start with ``textbook``.

- ``textbook``: the paper's Steps 1-8, with a Pyomo instance for each LP. ``textbook_runner`` runs it.
- ``paper``: the same eight steps, with shortcuts and proved answers.
- ``steps``: the record of what the steps found. ``printed`` has the names in the paper's examples.
- ``finding``: ``find_facets``, which chooses between these two methods and the hull of ``geometry``.
- ``assumptions``: the technology under any returns to scale, weight restrictions and undesirable outputs.
- ``user_technology``: the technology of a user's Pyomo model, found by the LPs of ``technology_lp``.
- ``facet_set``: the result, with its JSON. ``facet_tables`` has its tables and its summary, and
  ``cdd_files`` writes it for cdd and lrs.
- ``projections``: where a unit meets the frontier.
- ``verification``: checks a saved list, which ``saved`` reads.
"""
