# For the laws elastic and power_law. We know of no published parameters for the dislocation laws.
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

slip_families:
  octahedral:
    plane: [1, 1, 1]
    direction: [0, 1, -1]
    power_law: {initial_resistance_MPa: 1.6, saturation_resistance_MPa: 96.4, hardening_modulus_MPa: 350,
                hardening_exponent: 0.6, rate_exponent: 20, reference_rate_per_s: 3.0e-3}

# orthogonal: Hirth locks; non_collinear: the pairs that remain, which form Lomer locks.
latent_hardening:
  octahedral:
    octahedral: {self: 1, coplanar: 1, collinear: 5.123, orthogonal: 0.574, glissile: 1.123, non_collinear: 1}
