"""The keys of a case and of a material, as pydantic models. docs/config.md describes them."""
