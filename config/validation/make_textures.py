"""Writes the synthetic textures beside it. Each has the spread of c that we found in a public file of orientations.

The AZ31 textures follow the rolled and the extruded AZ31B that come with LANL's VPSC code. The Mg-Zn sheet
follows the example of the repository MONSTERgroup/VAMPYR, and ZK60A follows that of prisms-center/plasticity.
"""

from pathlib import Path

import numpy as np
from cddfft.formats.orientations import write_orientations

COUNT = 500
rng, folder = np.random.default_rng(0), Path(__file__).parent

# c near ND, which is z. It tilts more toward RD, which is x, than toward TD.
tilts, spin = rng.normal(size=(2, COUNT)), rng.uniform(0, 2 * np.pi, COUNT)
# The second follows no file. It shows what a greater difference between the two tilts would do.
for name, spreads in {"rolled.csv": (17.6, 15.4), "rolled_toward_rd.csv": (22, 11)}.items():
    toward_x, toward_y = np.radians(spreads)[:, None] * tilts
    azimuth = np.arctan2(toward_x, -toward_y) % (2 * np.pi)
    write_orientations(folder / name, np.c_[azimuth, np.hypot(toward_x, toward_y), spin].round(4))

# c across the extrusion direction, which is z.
azimuth, spin = rng.uniform(0, 2 * np.pi, (2, COUNT))
write_orientations(
    folder / "extruded.csv", np.c_[azimuth, np.radians(90 + 9.2 * rng.normal(size=COUNT)), spin].round(4)
)

azimuth, spin = rng.uniform(0, 2 * np.pi, (2, COUNT))
write_orientations(folder / "zk60a.csv", np.c_[azimuth, np.radians(90 + 20 * rng.normal(size=COUNT)), spin].round(4))

# A weak texture: random directions, stretched until c has these mean squares along RD, TD and ND.
c = rng.normal(size=(COUNT, 3))
for _ in range(50):
    c /= np.linalg.norm(c, axis=1, keepdims=True)
    c *= np.sqrt([0.186, 0.306, 0.508] / np.mean(c**2, axis=0))
azimuth, tilt = np.arctan2(c[:, 0], -c[:, 1]) % (2 * np.pi), np.arctan2(np.hypot(c[:, 0], c[:, 1]), c[:, 2])
write_orientations(folder / "mgzn.csv", np.c_[azimuth, tilt, rng.uniform(0, 2 * np.pi, COUNT)].round(4))
