"""One solve from start to end, with its checkpoint and its result file."""
