# yaml-language-server: $schema=../schema.json
# A 3D polycrystal with a rolling texture (c near z) at two temperatures.
studies:
  three_d:
    microstructure:
      type: voronoi
      grain_size_um: 2.4
      cells: [32, 32, 32]
      grains: 30
      texture: {type: basal, axis: z, spread_deg: 15}
    model: {forest: grain}
    load: [{type: uniaxial, axis: x, strain: 0.03, rate_per_s: 1e-3}]
    sweep:
      temperature_K: [200, 300]
