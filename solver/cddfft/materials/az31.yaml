# For the dislocation laws and `elastic`. `provenance` marks each value, and `validity` says where they hold.
base: mg
name: AZ31
sources:
  - Slip systems, interaction coefficients and most dislocation parameters are those of `mg`, after Luo and Zaiser.

initial_density_per_m2: 1.0e+12
activation_volume_b3: 200

slip_families:
  basal: {power_law: null}
  prismatic: {critical_stress_MPa: 60.3, power_law: null}
  pyramidal: {critical_stress_MPa: 100, power_law: null}
latent_hardening: null

twin_families:
  extension: {label: T, plane: [1, 0, -1, 2], critical_stress_MPa: 35.6}

validity:
  grain_size_um: [5, 20]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  note: >-
    Two critical stresses are fitted to the yield stresses of one sheet, in 3D with `forest: grain`. Its grain size and
    texture are guesses. The effects of grain size, rate and temperature, and the hardening, are not validated.

provenance:
  c_over_a: &pure "assumed: that of pure Mg, as in `mg`"
  stiffness_GPa: *pure
  shear_modulus_GPa: &paper "sourced: Luo and Zaiser, appendix A, for pure Mg"
  reference_velocity_m_per_s: *paper
  activation_energy_eV: *paper
  back_stress_factor: *paper
  multiplication_factor: *paper
  annihilation_distance_b: *paper
  interaction: *paper
  slip_families.basal.burgers_nm: *paper
  slip_families.prismatic.burgers_nm: *paper
  slip_families.pyramidal.burgers_nm: *paper
  slip_families.basal.critical_stress_MPa: *paper
  slip_families.pyramidal.critical_stress_MPa: >-
    sourced: the initial strength of <c+a> slip in the AZ31B example of LANL's VPSC code, which is for another law
  slip_families.prismatic.critical_stress_MPa: &fit >-
    fitted: to tension and compression along RD of the sheet "Lou 2007", as listed with the code SHYqp
    (doi 10.1016/j.euromechsol.2022.104781), by config/validation/validation.yaml
  twin_families.extension.critical_stress_MPa: *fit
  twin_families.extension.back_stress_scale: "assumed: 1, so that twins meet the back stress of slip"
  initial_density_per_m2: "assumed: an annealed sheet"
  activation_volume_b3: "assumed: a guess, for a rate sensitivity of about 0.01"
