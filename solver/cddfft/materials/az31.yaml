# For the dislocation laws and `elastic`. `provenance` marks each value, and `validity` says where they hold.
base: mg
name: AZ31
sources:
  - Slip systems, interaction coefficients and some dislocation parameters are those of `mg`, after Luo and Zaiser.

initial_density_per_m2: 1.0e+12
activation_volume_b3: 200
back_stress_factor: 0.3
multiplication_factor: 0.25
boundaries: {capacity_slip: 0.0013, recovery_size_um: 1.5}

slip_families:
  basal: {critical_stress_MPa: 5, hall_petch_MPa_sqrt_um: 61, power_law: null}
  prismatic: {critical_stress_MPa: 43, hall_petch_MPa_sqrt_um: 61, power_law: null}
  pyramidal: {critical_stress_MPa: 57, hall_petch_MPa_sqrt_um: 61, power_law: null}
latent_hardening: null

twin_families:
  extension:
    label: T
    plane: [1, 0, -1, 2]
    critical_stress_MPa: 14
    hall_petch_MPa_sqrt_um: 61
    slips_inside: true
    lamella_spacing_um: 1.5

validity:
  grain_size_um: [1, 50]
  temperature_K: [280, 310]
  rate_per_s: [1.0e-4, 1.0e-2]
  strain: [0, 0.1]
  note: >-
    The values are fitted to a published Hall-Petch law and to one sheet, whose grain size and texture are guesses, in 3D with
    `forest: grain`. The hardening rests on a published fit to such a sheet, and not on a measured curve.
    The effects of rate and temperature are guesses.

provenance:
  c_over_a: &pure "assumed: that of pure Mg, as in `mg`"
  stiffness_GPa: *pure
  shear_modulus_GPa: &paper "sourced: Luo and Zaiser, appendix A, for pure Mg"
  reference_velocity_m_per_s: *paper
  activation_energy_eV: *paper
  annihilation_distance_b: *paper
  interaction: *paper
  slip_families.basal.burgers_nm: *paper
  slip_families.prismatic.burgers_nm: *paper
  slip_families.pyramidal.burgers_nm: *paper
  slip_families.prismatic.critical_stress_MPa: &fit >-
    fitted: to the law 62 + 202/√d of random Mg-Al-Zn, to the yield stresses and the r-value along RD of the sheet
    "Lou 2007", as listed with the code SHYqp (doi 10.1016/j.euromechsol.2022.104781), and to the flow stresses of a
    published fit (doi 10.1016/j.jmps.2014.05.012), by config/validation/validation.yaml
  slip_families.pyramidal.critical_stress_MPa: *fit
  twin_families.extension.lamella_spacing_um: *fit
  twin_families.extension.critical_stress_MPa: *fit
  slip_families.basal.hall_petch_MPa_sqrt_um: *fit
  slip_families.prismatic.hall_petch_MPa_sqrt_um: *fit
  slip_families.pyramidal.hall_petch_MPa_sqrt_um: *fit
  twin_families.extension.hall_petch_MPa_sqrt_um: *fit
  multiplication_factor: *fit
  slip_families.basal.critical_stress_MPa: "assumed: a guess for the effect of the solutes"
  back_stress_factor: "assumed: near the line energy of a dislocation"
  boundaries.capacity_slip: &as_cu "assumed: as in `cu`"
  boundaries.recovery_size_um: *as_cu
  twin_families.extension.back_stress_scale: "assumed: 1, so that twins meet the back stress of slip"
  initial_density_per_m2: "assumed: an annealed sheet"
  activation_volume_b3: "assumed: a guess, for a rate sensitivity of about 0.01"
