# For the laws elastic and power_law. We know of no published parameters for the dislocation laws.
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

slip_families:
  octahedral:
    plane: [1, 1, 1]
    direction: [0, 1, -1]
    power_law: {initial_resistance_MPa: 2.69, saturation_resistance_MPa: 67.5, hardening_modulus_MPa: 281.5,
                hardening_exponent: 5.4, rate_exponent: 20, reference_rate_per_s: 7.5e-5}

# orthogonal: Hirth locks; non_collinear: the pairs that remain, which form Lomer locks.
latent_hardening:
  octahedral:
    octahedral: {self: 1, coplanar: 1, collinear: 5.123, orthogonal: 0.574, glissile: 1.123, non_collinear: 1}
