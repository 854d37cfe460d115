"""The sections of a case that are the same for every law, as pydantic models. docs/config.md describes them."""
