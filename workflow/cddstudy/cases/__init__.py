"""A case as the workflow plans it: its keys, its folder, its words, and the store of its solves."""
