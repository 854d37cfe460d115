"""Stiffness in Voigt notation (11, 22, 33, 23, 13, 12), and the bounds that the iteration takes from it."""

from collections.abc import Sequence

import numpy as np

from cddfft.arrays import Array


def voigt_stiffness(c11: float, c12: float, c44: float, c13: float | None, c33: float | None) -> Array:
    """Hexagonal, or cubic where c13 and c33 are None."""
    if c13 is None or c33 is None:
        c13, c33, c66 = c12, c11, c44
    else:
        c66 = (c11 - c12) / 2
    stiffness = np.diag([0.0, 0.0, 0.0, c44, c44, c66])
    stiffness[:3, :3] = [[c11, c12, c13], [c12, c11, c13], [c13, c13, c33]]
    return stiffness


def shear_modulus(stiffness: Array) -> float:
    """sqrt(C44 (C11 − C12)/2), the modulus in the energy of a screw dislocation along a close-packed direction."""
    return float(np.sqrt(stiffness[3, 3] * (stiffness[0, 0] - stiffness[0, 1]) / 2))


def isotropic_moduli(stiffness: Array) -> tuple[float, float]:
    """Young's modulus and the shear modulus without texture, from Hill's mean of the bounds of Voigt and Reuss."""
    sums = [
        (m.diagonal()[:3].sum(), m[:3, :3].sum(), m.diagonal()[3:].sum()) for m in (stiffness, np.linalg.inv(stiffness))
    ]
    (c_normal, c_block, c_shear), (s_normal, s_block, s_shear) = sums
    bulk = (c_block / 9 + 1 / s_block) / 2
    shear = ((3 * c_normal - c_block + 6 * c_shear) / 30 + 15 / (6 * s_normal - 2 * s_block + 3 * s_shear)) / 2
    return float(9 * bulk * shear / (3 * bulk + shear)), float(shear)


def voigt_strain(tensor: Array) -> Array:
    """The symmetric part of (..., 3, 3) tensors, with doubled shears."""
    doubled = tensor + np.swapaxes(tensor, -1, -2)
    return doubled[..., [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]] * np.array([0.5, 0.5, 0.5, 1, 1, 1])


def reference_medium(stiffness: Array) -> tuple[float, float]:
    """Lamé constants of an isotropic medium that is, only just, stiffer than the crystal for every strain."""
    scale = np.sqrt([1, 1, 1, 2, 2, 2])
    mandel = stiffness * np.outer(scale, scale)
    volumetric = np.zeros((6, 6))
    volumetric[:3, :3] = 1 / 3
    deviatoric = np.eye(6) - volumetric
    bulk = np.trace(volumetric @ mandel) / 3
    shear = np.linalg.eigvalsh(deviatoric @ mandel @ deviatoric)[-1] / 2
    root_compliance = volumetric / np.sqrt(3 * bulk) + deviatoric / np.sqrt(2 * shear)
    excess = np.linalg.eigvalsh(root_compliance @ mandel @ root_compliance)[-1]
    return float(excess * (bulk - 2 * shear / 3)), float(excess * shear)


def slip_stiffness(stiffness: Array, schmid: Array, family: Sequence[str]) -> Array:
    """K per system, such that diag(K) bounds the elastic coupling of the systems from above.

    Each family starts from its own largest eigenvalue, so that the six nearly parallel ⟨c+a⟩ systems
    of Mg do not slow down the others. One common factor then covers the coupling between families.
    """
    strain, names = voigt_strain(schmid), np.array(family)
    coupling, own = strain @ stiffness @ strain.T, np.ones(len(schmid))
    for name in set(family):
        members = names == name
        own[members] = np.linalg.eigvalsh(coupling[np.ix_(members, members)])[-1]
    return own * np.linalg.eigvalsh(coupling / np.sqrt(np.outer(own, own))).max(initial=0)
