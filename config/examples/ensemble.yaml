# yaml-language-server: $schema=../schema.json
# Five realisations of a random polycrystal: bands on the curves, and an interval on the exponent.
studies:
  ensemble:
    microstructure: {type: voronoi, cells: [48, 48, 1], grains: 16, texture: {type: random}}
    model: {forest: grain}
    load: [{type: uniaxial, axis: x, strain: 0.05, rate_per_s: 1e-3}]
    sweep:
      microstructure.grain_size_um: [1, 2, 4, 8]
      microstructure.seed: [1, 2, 3, 4, 5]
