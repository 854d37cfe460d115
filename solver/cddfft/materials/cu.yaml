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
back_stress_factor: 0.3
multiplication_factor: 0.069
annihilation_distance_b: 7.8
boundaries: {capacity_slip: 0.0013, recovery_size_um: 1.5}

slip_families:
  octahedral:
    plane: [1, 1, 1]
    direction: [0, 1, -1]
    burgers_nm: 0.256
    critical_stress_MPa: 0.3
    hall_petch_MPa_sqrt_um: 10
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
  grain_size_um: [0.3, 250]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  strain: [0, 0.4]
  note: >-
    The values are fitted to the curve of coarse, annealed Cu and to stresses at 3 to 153 µm, in 3D with a random texture and
    `forest: grain`. Finer grains rest on one tensile strength. The effects of rate and temperature are guesses.

provenance:
  stiffness_GPa: "sourced: see `sources`"
  slip_families.octahedral.power_law: "sourced: see `sources`"
  latent_hardening: "sourced: as the power law"
  slip_families.octahedral.burgers_nm: "sourced: the Cu example of the code rho-CP, by Patra et al. (2023)"
  shear_modulus_GPa: "sourced: sqrt(C44 (C11 − C12)/2) of this stiffness"
  interaction: >-
    sourced: C. Kords, thesis, RWTH Aachen (2013), as listed in DAMASK's nonlocal_Al.yaml. That has 0 for `self` and
    `coplanar`, which are assumed to equal the Lomer lock here.
  multiplication_factor: &fit >-
    fitted: to a curve of annealed Cu, a tensile strength of fine Cu, and the series Cu-69 and Cu-71 in Cordero, Knight and Schuh,
    International Materials Reviews 61 (2016) 495-512, by config/validation/validation.yaml
  annihilation_distance_b: *fit
  boundaries.capacity_slip: *fit
  slip_families.octahedral.hall_petch_MPa_sqrt_um: *fit
  boundaries.recovery_size_um: "assumed: chosen by eye, since the data leave it open"
  slip_families.octahedral.critical_stress_MPa: "assumed: next to nothing, in a pure metal"
  initial_density_per_m2: "assumed: a guess for a recrystallised metal"
  back_stress_factor: "assumed: near the line energy of a dislocation"
  activation_volume_b3: "assumed: about b² times the initial spacing of the dislocations"
  reference_velocity_m_per_s: &as_mg "assumed: as in `mg`"
  activation_energy_eV: *as_mg
