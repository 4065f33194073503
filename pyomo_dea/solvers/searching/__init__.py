"""Find a basis for each LP, with a solver or with the batch simplex. Nothing here is trusted."""
