# A start for a body-centred cubic metal. It lacks the stiffness and the Burgers vector: see docs/new-metal.md.
name: bcc metal
lattice: cubic

initial_density_per_m2: 1.0e+10
reference_velocity_m_per_s: 1.0e+6
activation_energy_eV: 0.85
activation_volume_b3: 10000
back_stress_factor: 0.3
multiplication_factor: 0.07
annihilation_distance_b: 8
boundaries: {capacity_slip: 0.005, recovery_size_um: 1.5}

slip_families:
  dodecahedral: {plane: [1, 1, 0], direction: [1, -1, 1], critical_stress_MPa: 20, hall_petch_MPa_sqrt_um: 100}

interaction:
  any: {any: {other: 0.15}}

validity:
  note: All values that you have not set or fitted are guesses, for an annealed metal at room temperature.

provenance:
  interaction: "assumed: one coefficient for all pairs, near the mean of those of `cu`"
  initial_density_per_m2: "assumed: a guess for an annealed metal"
  reference_velocity_m_per_s: &as_mg "assumed: as in `mg`"
  activation_energy_eV: *as_mg
  activation_volume_b3: "assumed: so large that the rate and the temperature hardly matter"
  back_stress_factor: "assumed: near the line energy of a dislocation"
  multiplication_factor: &as_cu "assumed: about as in `cu`"
  annihilation_distance_b: *as_cu
  boundaries.recovery_size_um: *as_cu
  boundaries.capacity_slip: "assumed: a guess"
  slip_families: "assumed: the stresses and the slopes are only the start of a fit"
