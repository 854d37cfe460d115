"""The conventional baseline: DAMASK's phenopowerlaw."""
