"""The claims of Luo and Zaiser, each set against the results of their experiments under three readings."""
