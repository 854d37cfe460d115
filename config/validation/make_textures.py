"""Writes the two synthetic textures beside it.

Their spreads are the RMS tilts of c in the rolled and the extruded AZ31B that come with LANL's VPSC code.
"""

from pathlib import Path

import numpy as np
from cddfft.formats.orientations import write_orientations

COUNT = 500
rng, folder = np.random.default_rng(0), Path(__file__).parent

# c near ND, which is z. It tilts more toward RD, which is x, than toward TD.
toward_x, toward_y = np.radians([[17.6], [15.4]]) * rng.normal(size=(2, COUNT))
azimuth, spin = np.arctan2(toward_x, -toward_y) % (2 * np.pi), rng.uniform(0, 2 * np.pi, COUNT)
write_orientations(folder / "rolled.csv", np.c_[azimuth, np.hypot(toward_x, toward_y), spin].round(4))

# c across the extrusion direction, which is z.
azimuth, spin = rng.uniform(0, 2 * np.pi, (2, COUNT))
write_orientations(
    folder / "extruded.csv", np.c_[azimuth, np.radians(90 + 9.2 * rng.normal(size=COUNT)), spin].round(4)
)
