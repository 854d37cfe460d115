"""The conventional baseline: DAMASK's phenopowerlaw without twins."""
