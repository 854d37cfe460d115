# For all laws. `provenance` marks each value, and `validity` says where those of the dislocation laws hold.
name: aluminium
sources:
  - >-
    Stiffness at 293 K: G. N. Kamm and G. A. Alers, Journal of Applied Physics 35 (1964) 327-330,
    as fitted in DAMASK's Hooke_Al.yaml.
  - >-
    Power law: W. F. Hosford et al., Acta Metallurgica 8 (1960) 187-199,
    as fitted in DAMASK's phenopowerlaw_Al.yaml.

lattice: cubic
stiffness_GPa: {C11: 106.9, C12: 60.5, C44: 28.4}

shear_modulus_GPa: 25.7
initial_density_per_m2: 1.0e+11
reference_velocity_m_per_s: 1.0e+6
activation_energy_eV: 0.85
activation_volume_b3: 3000
back_stress_factor: 0.3
multiplication_factor: 0.032
annihilation_distance_b: 10
boundaries: {capacity_slip: 0.0002, recovery_size_um: 3}

slip_families:
  octahedral:
    plane: [1, 1, 1]
    direction: [0, 1, -1]
    burgers_nm: 0.286
    critical_stress_MPa: 8
    hall_petch_MPa_sqrt_um: 26
    power_law: {initial_resistance_MPa: 2.69, saturation_resistance_MPa: 67.5, hardening_modulus_MPa: 281.5,
                hardening_exponent: 5.4, rate_exponent: 20, reference_rate_per_s: 7.5e-5}

# orthogonal: Hirth locks; non_collinear: the pairs that remain, which form Lomer locks.
interaction:
  octahedral:
    octahedral: {self: 0.122, coplanar: 0.122, collinear: 0.625, orthogonal: 0.07, glissile: 0.137, non_collinear: 0.122}
latent_hardening:
  octahedral:
    octahedral: {self: 1, coplanar: 1, collinear: 5.123, orthogonal: 0.574, glissile: 1.123, non_collinear: 1}

validity:
  grain_size_um: [0.4, 50]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  strain: [0, 0.4]
  note: >-
    The values are fitted to the yield stress of 99% Al after equal-channel extrusion and annealing, in 3D with a random texture
    and `forest: grain`. The hardening is fitted to estimates, and not to a curve. The effects of rate and temperature are guesses.

provenance:
  stiffness_GPa: "sourced: see `sources`"
  slip_families.octahedral.power_law: "sourced: see `sources`"
  latent_hardening: "sourced: as the power law"
  slip_families.octahedral.burgers_nm: "sourced: DAMASK's nonlocal_Al.yaml, after Kords"
  shear_modulus_GPa: "sourced: sqrt(C44 (C11 − C12)/2) of this stiffness"
  interaction: >-
    sourced: C. Kords, thesis, RWTH Aachen (2013), as listed in DAMASK's nonlocal_Al.yaml. That has 0 for `self` and
    `coplanar`, which are assumed to equal the Lomer lock here.
  multiplication_factor: &fit >-
    fitted: to two estimates of hardening and ductility, and the series Al-117 in Cordero, Knight and Schuh,
    International Materials Reviews 61 (2016) 495-512, by config/validation/validation.yaml
  slip_families.octahedral.critical_stress_MPa: *fit
  slip_families.octahedral.hall_petch_MPa_sqrt_um: *fit
  boundaries.capacity_slip: &by_eye "assumed: chosen by eye, so that grains of 0.5 µm neck within a few percent"
  boundaries.recovery_size_um: *by_eye
  initial_density_per_m2: "assumed: a guess for a partly annealed metal"
  back_stress_factor: "assumed: near the line energy of a dislocation"
  activation_volume_b3: "assumed: about b² times the initial spacing of the dislocations"
  reference_velocity_m_per_s: &as_mg "assumed: as in `mg`"
  activation_energy_eV: *as_mg
  annihilation_distance_b: *as_mg
