# yaml-language-server: $schema=../schema.json
# Fit three parameters to curves at three grain sizes, then predict a wider range of sizes with the result.
# The curves are synthetic: make_data.py computed them with the shipped Mg (5, 0.08 and 40 MPa), plus 1% noise.
defaults:
  microstructure: {type: multilayer, cells_per_layer: 32}
  model: {forest: grain}
  load: [{type: uniaxial, axis: y, strain: 0.05, rate_per_s: 1e-3}]

calibrations:
  my_alloy:
    material:                       # the start, at least a factor of two off
      base: mg
      back_stress_factor: 2
      multiplication_factor: 0.2
      slip_families: {prismatic: {critical_stress_MPa: 15}}
    curves:
      - {path: data/synthetic_1um.csv, microstructure.grain_size_um: 1}
      - {path: data/synthetic_3um.csv, microstructure.grain_size_um: 3}
      - {path: data/synthetic_9um.csv, microstructure.grain_size_um: 9}
    parameters:
      back_stress_factor: [1, 20]
      multiplication_factor: [0.01, 0.5]
      slip_families.prismatic.critical_stress_MPa: [5, 150]

studies:
  prediction:
    material: my_alloy
    sweep:
      microstructure.grain_size_um: [0.5, 1, 3, 9]
    measured:
      - {path: data/synthetic_1um.csv, label: synthetic 1 µm}
      - {path: data/synthetic_9um.csv, label: synthetic 9 µm}
