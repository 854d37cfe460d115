"""DAMASK jobs in, and ParaView files out."""
