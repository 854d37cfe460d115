# yaml-language-server: $schema=../schema.json
# Two cycles and a hold. The back stress gives a Bauschinger effect that grows as the grains shrink.
studies:
  cyclic:
    microstructure: {type: voronoi, cells: [48, 48, 1], grains: 16, texture: {type: random}}
    model: {forest: grain}
    load:
      - {type: cycles, axis: x, amplitude: 0.015, cycles: 2, rate_per_s: 1e-3}
      - {type: hold, duration_s: 60}
    sweep:
      microstructure.grain_size_um: [1, 2, 4]
