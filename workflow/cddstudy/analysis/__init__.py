"""Properties and fits with their errors, from plain arrays."""
