"""A study's figures. `catalogue` says which it gets."""
