"""From the results of a study's cases to its stresses and fits, with their errors."""
