"""From a config to the cases that it asks for. Nothing here solves or reads a result."""
