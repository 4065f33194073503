"""Pictures of facets and scores."""
