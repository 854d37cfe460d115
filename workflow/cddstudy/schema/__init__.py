"""The keys of a config as a JSON schema for editors, and as the reference page docs/keys.md.

`python -m cddstudy.schema` renews the two generated files of the repository.
"""
