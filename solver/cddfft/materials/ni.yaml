# For the dislocation laws and `elastic`. `provenance` marks each value, and `validity` says where they hold.
name: nickel
sources:
  - >-
    Stiffness at 293 K: G. A. Alers, Journal of Physics and Chemistry of Solids 13 (1960) 40-55,
    as fitted in DAMASK's Hooke_Ni.yaml.

lattice: cubic
stiffness_GPa: {C11: 251.0, C12: 150.0, C44: 123.7}

shear_modulus_GPa: 79.0
initial_density_per_m2: 2.4e+11
reference_velocity_m_per_s: 1.0e+6
activation_energy_eV: 0.85
activation_volume_b3: 2400
back_stress_factor: 0.3
multiplication_factor: 0.069
annihilation_distance_b: 7.8
boundaries: {capacity_slip: 0.0013, recovery_size_um: 1.5}

slip_families:
  octahedral:
    plane: [1, 1, 1]
    direction: [0, 1, -1]
    burgers_nm: 0.248
    critical_stress_MPa: 7.8
    hall_petch_MPa_sqrt_um: 38

# orthogonal: Hirth locks; non_collinear: the pairs that remain, which form Lomer locks.
interaction:
  octahedral:
    octahedral: {self: 0.122, coplanar: 0.122, collinear: 0.625, orthogonal: 0.07, glissile: 0.137, non_collinear: 0.122}

validity:
  grain_size_um: [0.2, 120]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  strain: [0, 0.1]
  note: >-
    The values are fitted to the yield stress of drawn 99.99% Ni, in 3D with a random texture and `forest: grain`. The hardening
    is carried over from Cu, and is not checked against a curve of Ni. The effects of rate and temperature are guesses.

provenance:
  stiffness_GPa: "sourced: see `sources`"
  slip_families.octahedral.burgers_nm: "sourced: DAMASK's nonlocal_Ni.yaml, after Kords"
  shear_modulus_GPa: "sourced: sqrt(C44 (C11 − C12)/2) of this stiffness"
  interaction: >-
    sourced: C. Kords, thesis, RWTH Aachen (2013), as listed in DAMASK's nonlocal_Ni.yaml. That has 0 for `self` and
    `coplanar`, which are assumed to equal the Lomer lock here.
  slip_families.octahedral.critical_stress_MPa: &fit >-
    fitted: to the series Ni-99 in Cordero, Knight and Schuh,
    International Materials Reviews 61 (2016) 495-512, by config/validation/validation.yaml
  slip_families.octahedral.hall_petch_MPa_sqrt_um: *fit
  multiplication_factor: &as_cu "assumed: carried over from `cu`, since we have no curve of Ni"
  annihilation_distance_b: *as_cu
  boundaries.capacity_slip: *as_cu
  boundaries.recovery_size_um: *as_cu
  initial_density_per_m2: "sourced: a twelfth of the total in DAMASK's nonlocal_Ni.yaml, after Kords"
  back_stress_factor: "assumed: near the line energy of a dislocation"
  activation_volume_b3: "assumed: about b² times the initial spacing of the dislocations"
  reference_velocity_m_per_s: &as_mg "assumed: as in `mg`"
  activation_energy_eV: *as_mg
