"""The facets of a technology: by the paper's Steps 1-8 or by the hull route, as one kind of FacetSet."""
