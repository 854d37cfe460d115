"""The equations of docs/model.md in plain NumPy, written without regard for speed."""

import itertools

import numpy as np

BOLTZMANN, ELECTRONVOLT = 1.380649e-23, 1.602176634e-19


def sharp_points(grain, spacing):
    """Each point as (grain, weight, share of each cell in it, the 3 × cells matrix of its gradient)."""
    axes = [axis for axis in range(3) if grain.shape[axis] > 1]
    corners = 2 ** len(axes)
    for corner in np.ndindex(grain.shape):
        around = {}
        for sides in itertools.product((0, 1), repeat=len(axes)):
            cell = np.array(corner)
            cell[axes] += sides
            around[np.ravel_multi_index(cell, grain.shape, mode="wrap")] = np.array(sides)
        for number in {grain.flat[cell] for cell in around}:
            members = [cell for cell in around if grain.flat[cell] == number]
            share, matrix = np.zeros(grain.size), np.zeros((3, grain.size))
            for cell in members:
                share[cell] = 1 / len(members)
                matrix[axes, cell] = (2 * around[cell] - 1) / (corners / 2 * spacing[axes]) * corners / len(members)
            yield number, len(members) / corners, share, matrix


def filtered_points(grain, spacing, width):
    """The same, by FFT on a padded box. Grains must be whole blocks of cells, so that the nearest cell is unique."""
    for number in np.unique(grain):
        cells = np.argwhere(grain == number)
        spans = [len(set(cells[:, axis])) == grain.shape[axis] for axis in range(3)]
        for axis, count in enumerate(grain.shape):  # unwrap a grain that crosses the edge
            if not spans[axis]:
                outside = next(k for k in range(count) if k not in cells[:, axis])
                cells[:, axis] = (cells[:, axis] - outside) % count
        cells -= cells.min(axis=0)
        size, halo = cells.max(axis=0) + 1, int(4 * width)
        box = np.where(spans, size, 2 * (size + halo) + 1)
        k = np.array(np.meshgrid(*(2 * np.pi * np.fft.fftfreq(count) for count in box), indexing="ij"))
        symbol = 1j * k / spacing[:, None, None, None] * np.exp(-(k**2).sum(axis=0) * width**2 / 2)
        response = np.fft.ifftn(symbol, axes=(1, 2, 3)).real
        members = np.flatnonzero(grain == number)
        for point in itertools.product(
            *(range(n) if s else range(-halo, n + halo) for n, s in zip(size, spans, strict=True))
        ):
            distance = np.linalg.norm(cells - point, axis=1)
            if distance.min() <= 4 * width:
                share, matrix = np.zeros(grain.size), np.zeros((3, grain.size))
                share[members[distance.argmin()]] = 1
                matrix[:, members] = response[:, *((point - cells) % box).T]
                yield number, 1.0, share, matrix


def transport(points, slip, redundant, normals, burgers, modulus):
    """ρ and τb, both (cell, system). `normals` is (grain, system, 3) and `modulus` is η_D μ."""
    density, back_stress = redundant.copy(), np.zeros_like(slip)
    for number, weight, share, matrix in points:
        gradient = (matrix @ slip).T
        g = (gradient - normals[number] * (gradient * normals[number]).sum(axis=1, keepdims=True)) / burgers[:, None]
        stored = share @ redundant
        total = np.sqrt(stored**2 + (g**2).sum(axis=1))
        density += weight * np.outer(share, total - stored)
        back_stress -= modulus * burgers * weight * (matrix.T @ (g / total[:, None]).T)
    return density, back_stress


def stresses(deformation, plastic, orientation, material, systems=None):
    """P and τ from F and Fp in the sample frame, cell by cell. By default, τ is that of slip."""
    systems = systems or material.systems
    pair = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
    stiffness = material.stiffness_GPa.voigt[pair[:, :, None, None], pair]
    inverse = np.linalg.inv(plastic) @ orientation.swapaxes(1, 2)
    elastic = deformation @ inverse
    second = np.einsum("ijkl,nkl->nij", stiffness, (elastic.swapaxes(1, 2) @ elastic - np.eye(3)) / 2)
    resolved = np.einsum("si,nij,sj->ns", systems.direction, second, systems.normal)
    return elastic @ second @ inverse.swapaxes(1, 2), resolved


def plastic_update(plastic, slip_increment, orientation, material):
    velocity = (
        orientation.swapaxes(1, 2) @ np.einsum("ns,sij->nij", slip_increment, material.systems.schmid) @ orientation
    )
    inverse = np.linalg.inv(plastic) @ (np.eye(3) - velocity)
    return np.linalg.inv(inverse / np.cbrt(np.linalg.det(inverse))[:, None, None])


def slip_rate(drive, density, material, temperature, resistance=0):
    """Orowan's law with thermal activation, and the friction. `drive` is τ + τb, and `resistance` is k/√L."""
    systems, energy = material.systems, BOLTZMANN * temperature
    burgers = 1e-9 * systems.each(lambda family: family.burgers_nm)
    friction = (
        1e9
        * material.shear_modulus_GPa
        * burgers
        * np.sqrt(density @ systems.interaction_matrix(material.interaction).T)
    )
    critical = 1e6 * systems.each(lambda family: family.critical_stress_MPa) + resistance
    effective = np.maximum(np.abs(drive) - friction - critical, 0)
    attempt = material.reference_velocity_m_per_s * np.exp(-material.activation_energy_eV * ELECTRONVOLT / energy)
    velocity = attempt * np.sinh(material.activation_volume_b3 * burgers**3 * effective / energy) * np.sign(drive)
    return density * burgers * velocity, friction


def held_density(held, arrived_before, arrived, most):
    """x after ẋ = |ė| (1 − x/x*), by many small steps."""
    for _ in range(2000):
        held = held + np.abs(arrived - arrived_before) / 2000 * (1 - held / most)
    return held


def sliding_rate(deformation, plastic, first_piola, size, sliding, temperature):
    """The strain rate in the sample frame, cell by cell, along the deviator of the lattice's second Piola stress."""
    elastic = deformation @ np.linalg.inv(plastic)
    second = np.linalg.inv(elastic) @ first_piola @ plastic.swapaxes(1, 2)
    deviator = second - np.trace(second, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
    equivalent = np.sqrt(1.5 * (deviator**2).sum(axis=(1, 2)))
    rate = 1e-3 * (equivalent / sliding.stress_MPa / 1e6) ** sliding.stress_exponent
    rate *= (1e-6 / size) ** sliding.size_exponent
    rate *= np.exp(-sliding.activation_energy_eV * ELECTRONVOLT / BOLTZMANN * (1 / temperature - 1 / 300))
    return 1.5 * (rate / equivalent)[:, None, None] * deviator
