"""A sweep of cases: its plan, its dataset, its fits, its figures and its part of the report."""
