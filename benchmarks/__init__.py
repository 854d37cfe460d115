"""Commands that measure the solver: its speed, its agreement with references, and its robustness."""
