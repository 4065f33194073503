"""Exact facets and scores for Data Envelopment Analysis."""
