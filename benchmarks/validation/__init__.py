"""The tables of docs/validation.md."""
