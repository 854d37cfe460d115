# For all laws. `provenance` marks each value, and `validity` says where those of the dislocation laws hold.
name: copper
sources:
  - >-
    Stiffness at 293 K: W. C. Overton and J. Gaffney, Physical Review 98 (1955) 969-977,
    as fitted in DAMASK's Hooke_Cu.yaml.
  - >-
    Power law: T. Takeuchi, Transactions of the Japan Institute of Metals 16 (1975) 629-640,
    as fitted in DAMASK's phenopowerlaw_Cu.yaml.

lattice: cubic
stiffness_GPa: {C11: 168.9, C12: 121.8, C44: 75.8}

shear_modulus_GPa: 42.3
initial_density_per_m2: 1.0e+10
reference_velocity_m_per_s: 1.0e+6
activation_energy_eV: 0.85
activation_volume_b3: 10000
back_stress_factor: 0.306
multiplication_factor: 0.03
annihilation_distance_b: 10

slip_families:
  octahedral:
    plane: [1, 1, 1]
    direction: [0, 1, -1]
    burgers_nm: 0.256
    critical_stress_MPa: 0.271
    power_law: {initial_resistance_MPa: 1.6, saturation_resistance_MPa: 96.4, hardening_modulus_MPa: 350,
                hardening_exponent: 0.6, rate_exponent: 20, reference_rate_per_s: 3.0e-3}

# orthogonal: Hirth locks; non_collinear: the pairs that remain, which form Lomer locks.
interaction:
  octahedral:
    octahedral: {self: 0.122, coplanar: 0.122, collinear: 0.625, orthogonal: 0.07, glissile: 0.137, non_collinear: 0.122}
latent_hardening:
  octahedral:
    octahedral: {self: 1, coplanar: 1, collinear: 5.123, orthogonal: 0.574, glissile: 1.123, non_collinear: 1}

validity:
  grain_size_um: [3, 160]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  note: >-
    The values are fitted to the 0.2% yield stress of swaged and recrystallised Cu, in 3D with a random texture and
    `forest: grain`. Hardening, and the effects of rate and temperature, rest on guesses.

provenance:
  stiffness_GPa: "sourced: see `sources`"
  slip_families.octahedral.power_law: "sourced: see `sources`"
  latent_hardening: "sourced: as the power law"
  slip_families.octahedral.burgers_nm: "sourced: the Cu example of the code rho-CP, by Patra et al. (2023)"
  shear_modulus_GPa: "sourced: sqrt(C44 (C11 − C12)/2) of this stiffness"
  interaction: >-
    sourced: C. Kords, thesis, RWTH Aachen (2013), as listed in DAMASK's nonlocal_Al.yaml. That has 0 for `self` and
    `coplanar`, which are assumed to equal the Lomer lock here.
  back_stress_factor: &fit >-
    fitted: to every second size of the series Cu-69 in Cordero, Knight and Schuh, International Materials
    Reviews 61 (2016) 495-512, by config/validation/validation.yaml
  slip_families.octahedral.critical_stress_MPa: *fit
  initial_density_per_m2: "assumed: a guess for a recrystallised metal"
  activation_volume_b3: "assumed: about b² times the initial spacing of the dislocations"
  multiplication_factor: "assumed: a guess"
  reference_velocity_m_per_s: &as_mg "assumed: as in `mg`"
  activation_energy_eV: *as_mg
  annihilation_distance_b: *as_mg
