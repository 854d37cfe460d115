# For the dislocation laws and `elastic`. `provenance` marks each value, and `validity` says where they hold.
base: mg
name: pure magnesium
sources:
  - Slip systems, the hardening and most interaction coefficients are those of `mg`, after Luo and Zaiser.

initial_density_per_m2: 1.0e+9
activation_volume_b3: 10000
back_stress_factor: 0.3
boundaries:
  capacity_slip: 0.0013
  recovery_size_um: 1.5
  sliding: {stress_MPa: 88, stress_exponent: 4}

slip_families:
  basal: {critical_stress_MPa: 0, hall_petch_MPa_sqrt_um: 69, power_law: null}
  prismatic: {hall_petch_MPa_sqrt_um: 69, power_law: null}
  pyramidal: {hall_petch_MPa_sqrt_um: 69, power_law: null}
# Basal dislocations lie in parallel planes, and are no forest to each other.
interaction:
  basal:
    basal: {self: 0.0015, coplanar: 0.0015}
latent_hardening: null

twin_families:
  extension: {label: T, plane: [1, 0, -1, 2], critical_stress_MPa: 0.5, hall_petch_MPa_sqrt_um: 69}

validity:
  grain_size_um: [0.9, 2100]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  strain: [0, 0.02]
  note: >-
    The values are fitted to the yield stress in compression of cast and of equal-channel extruded Mg, in 3D with a random texture
    and `forest: grain`. The hardening is not checked. The effects of rate and temperature, which sliding makes large, are guesses.

provenance:
  c_over_a: &pure "sourced: as in `mg`"
  stiffness_GPa: *pure
  shear_modulus_GPa: &paper "sourced: Luo and Zaiser, appendix A"
  reference_velocity_m_per_s: *paper
  activation_energy_eV: *paper
  multiplication_factor: *paper
  annihilation_distance_b: *paper
  interaction: *paper
  slip_families.basal.burgers_nm: *paper
  slip_families.prismatic.burgers_nm: *paper
  slip_families.pyramidal.burgers_nm: *paper
  slip_families.prismatic.critical_stress_MPa: *paper
  slip_families.pyramidal.critical_stress_MPa: *paper
  boundaries.sliding.stress_MPa: &fit >-
    fitted: to the series Mg-161 and Mg-162 in Cordero, Knight and Schuh,
    International Materials Reviews 61 (2016) 495-512, by config/validation/validation.yaml
  slip_families.basal.hall_petch_MPa_sqrt_um: *fit
  slip_families.prismatic.hall_petch_MPa_sqrt_um: *fit
  slip_families.pyramidal.hall_petch_MPa_sqrt_um: *fit
  twin_families.extension.hall_petch_MPa_sqrt_um: *fit
  slip_families.basal.critical_stress_MPa: &coarse "assumed: a guess, made with the coarsest data in view"
  twin_families.extension.critical_stress_MPa: *coarse
  interaction.basal.basal: *coarse
  initial_density_per_m2: *coarse
  activation_volume_b3: *coarse
  twin_families.extension.back_stress_scale: "assumed: 1, so that twins meet the back stress of slip"
  back_stress_factor: "assumed: near the line energy of a dislocation"
  boundaries.capacity_slip: &as_cu "assumed: as in `cu`"
  boundaries.recovery_size_um: *as_cu
  boundaries.sliding.stress_exponent: "assumed: so that the rate sensitivity stays near the 0.2 that is measured"
  boundaries.sliding.size_exponent: &default "assumed: the key's default"
  boundaries.sliding.activation_energy_eV: *default
