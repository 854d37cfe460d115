# An EBSD map, rescaled to three grain sizes. The map is synthetic: make_data.py wrote it.
studies:
  ebsd:
    microstructure:
      type: file
      path: data/synthetic_map.ctf
      misorientation_deg: 5
      min_grain_cells: 3
    model: {forest: grain}
    load: [{type: uniaxial, axis: x, strain: 0.03, rate_per_s: 1e-3}]
    grid_check: true    # a map gets none unless it asks
    sweep:
      microstructure.grain_size_um: [1, 2, 4]
