# yaml-language-server: $schema=../schema.json
# Do coarse grains among fine ones make copper more ductile at the same strength? docs/design.md has the answer.
# It needs the extra `design`, which `make` installs.
defaults:
  material: cu
  model: {forest: grain}
  microstructure:
    type: voronoi
    cells: [44, 44, 1]    # coarse, for the search; the winners get twice as many along each axis
    grains: 70
    size_distribution: {type: bimodal, coarse_fraction: 0.4}
    texture_sampling: matched
  load: [{type: uniaxial, axis: x, strain: 0.3}]
  numerics: {max_strain_step: 0.01}

designs:
  bimodal_cu:
    title: Bimodal copper, strength against ductility
    variables:
      microstructure.grain_size_um: [0.4, 1]
      microstructure.size_distribution.size_ratio: [1, 4]
      microstructure.size_distribution.coarse_fraction: [0.2, 0.6]
    objectives:
      - maximise: yield_stress_MPa
      - maximise: uniform_elongation
    max_trials: 32
    fresh_seeds: 2

# The same question without a search: grains of one size, and a size ratio of 4.
studies:
  one_size_or_two:
    title: Copper with one grain size and with two
    sweep:
      microstructure.grain_size_um: [0.4, 0.6, 1]
      microstructure.size_distribution.size_ratio: [1, 4]
      microstructure.seed: [1, 2, 3]
    grid_check: false
