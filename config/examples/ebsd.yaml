# yaml-language-server: $schema=../schema.json
# An EBSD map, rescaled to four grain sizes. docs/recipes/ebsd-map.md explains it.
studies:
  ebsd:
    title: AZ31 with the grains of a map
    material: az31
    microstructure:
      type: file
      path: data/synthetic_map.ctf    # not measured: make_data.py wrote it
      misorientation_deg: 5
      min_grain_cells: 3
    model: {forest: grain}
    load: [{type: uniaxial, axis: x, strain: 0.03, rate_per_s: 1e-3}]
    grid_check: true    # a map gets none unless it asks
    sweep:
      microstructure.grain_size_um: [2, 4, 8, 16]
