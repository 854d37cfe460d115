"""Slip gradients: the excess line length and the back stress that they cause, grain by grain.

Neighbours in a grain are irregular, so these kernels turn the layout round: a pack holds a group of
slip systems of one cell. `gradient` converts between the two layouts.

`sharp` relaxes its back stress by `multigrid`, and `filtered` by `filtered_sweeps`. `relaxation` states their problem.
"""
