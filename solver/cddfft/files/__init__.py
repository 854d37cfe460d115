"""Plain files: text in any encoding, tables, YAML, and writes that are whole or not at all."""
