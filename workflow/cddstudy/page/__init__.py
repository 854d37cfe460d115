"""What every part of the report shares: the style of figures, tables, and HTML macros."""
