"""A case: its keys and those of its law, validated together, and what follows from them without a solve."""
