name: magnesium
sources:
  - >-
    Dislocation parameters, slip systems and critical stresses: X. Luo and M. Zaiser, A computationally efficient
    implementation of continuum dislocation dynamics, appendix A.
  - >-
    Interaction coefficients: the same appendix, which takes them from N. Bertin et al. (2014).
  - >-
    Stiffness and c/a are not in that paper. These room-temperature values are within 0.7% of DAMASK's Hooke_Mg.yaml.
  - >-
    Power law: F. Wang et al., Acta Materialia 80 (2014) 77-93, as listed in DAMASK's phenopowerlaw_Mg.yaml,
    without its twins and pyramidal <a> slip.

lattice: hexagonal
c_over_a: 1.6235
stiffness_GPa: {C11: 59.3, C12: 25.7, C13: 21.4, C33: 61.5, C44: 16.4}

shear_modulus_GPa: 16.9            # μ in the friction and the back stress
initial_density_per_m2: 5.0e+12    # ρ0, on every system
reference_velocity_m_per_s: 1.0e+6 # v0
activation_energy_eV: 0.85         # Q
activation_volume_b3: 50           # Va, in units of each system's b³
back_stress_factor: 5              # η_D
multiplication_factor: 0.08        # η_L
annihilation_distance_b: 10        # y_A, in units of each system's b

# One plane and direction would do for a family. The systems are listed to keep the paper's order and signs.
slip_families:
  basal:
    label: B
    burgers_nm: 0.321
    critical_stress_MPa: 1
    systems:
      - {plane: [0, 0, 0, 1], direction: [2, -1, -1, 0]}
      - {plane: [0, 0, 0, 1], direction: [-1, 2, -1, 0]}
      - {plane: [0, 0, 0, 1], direction: [-1, -1, 2, 0]}
    power_law: {initial_resistance_MPa: 10, saturation_resistance_MPa: 40, hardening_modulus_MPa: 500,
                hardening_exponent: 2.25, rate_exponent: 20, reference_rate_per_s: 1.0e-3}
  prismatic:
    label: P
    burgers_nm: 0.321
    critical_stress_MPa: 40
    systems:
      - {plane: [0, -1, 1, 0], direction: [2, -1, -1, 0]}
      - {plane: [1, 0, -1, 0], direction: [-1, 2, -1, 0]}
      - {plane: [-1, 1, 0, 0], direction: [-1, -1, 2, 0]}
    power_law: {initial_resistance_MPa: 55, saturation_resistance_MPa: 135, hardening_modulus_MPa: 500,
                hardening_exponent: 2.25, rate_exponent: 20, reference_rate_per_s: 1.0e-3}
  pyramidal:                       # second order, <c+a>
    label: Pca
    burgers_nm: 0.612
    critical_stress_MPa: 80
    systems:
      - {plane: [-2, 1, 1, 2], direction: [2, -1, -1, 3]}
      - {plane: [1, -2, 1, 2], direction: [-1, 2, -1, 3]}
      - {plane: [1, 1, -2, 2], direction: [-1, -1, 2, 3]}
      - {plane: [2, -1, -1, 2], direction: [-2, 1, 1, 3]}
      - {plane: [-1, 2, -1, 2], direction: [1, -2, 1, 3]}
      - {plane: [-1, -1, 2, 2], direction: [1, 1, -2, 3]}
    power_law: {initial_resistance_MPa: 60, saturation_resistance_MPa: 150, hardening_modulus_MPa: 500,
                hardening_exponent: 2.25, rate_exponent: 20, reference_rate_per_s: 1.0e-3}

# h in the Taylor friction: the family that slips, the family of the forest, their geometric relation.
# The comments give the paper's numbers for the entries.
interaction:
  basal:
    basal: {self: 0.150, coplanar: 0.150}                                     # S1, 1
    prismatic: {collinear: 0.707, non_collinear: 0.054}                       # 3 (printed as "coplanar"), 4
    pyramidal: {semi_collinear: 0.367, non_collinear: 0.293}                  # 7, 8
  prismatic:
    basal: {collinear: 0.535, non_collinear: 0.060}                           # 5, 6
    prismatic: {self: 0.150, non_collinear: 0.038}                            # S2, 2
    pyramidal: {semi_collinear: 0.068, non_collinear: 0.088}                  # 9, 10
  pyramidal:
    basal: {semi_collinear: 0.017, non_collinear: 0.011}                      # 11, 12
    prismatic: {semi_collinear: 0.025, non_collinear: 0.015}                  # 13, 14
    pyramidal: {self: 0.150, semi_collinear: 0.018, non_collinear: 0.0042}    # S3, 15, 16 (as printed)

# h in the hardening of the power law.
latent_hardening:
  any: {any: {other: 1}}
