# The experiments of Luo and Zaiser. docs/config.md describes every key, and config/examples/ has more studies.
title: Grain size, shape and texture in ultrafine-grained Mg

defaults:
  material: mg
  temperature_K: 300

studies:
  multilayer:
    title: Multilayer, by layer thickness
    microstructure: &layers {type: multilayer, cells_per_layer: 64}
    load: &across_layers
      - {type: uniaxial, axis: y, strain: 0.1, rate_per_s: 1e-3}
    output: {snapshot_strains: [0.005, 0.02, 0.1]}
    sweep:
      microstructure.grain_size_um: [0.6, 1.2, 2.4, 4.8, 9.6]
    focus: {microstructure.grain_size_um: 1.2}

  polycrystal:
    title: Polycrystal, by grain size
    microstructure: &grains
      type: voronoi
      grain_size_um: 2.4
      cells: [128, 128, 1]
      grains: 50
      min_seed_distance: 0.7
      texture: {type: basal, axis: y, spread_deg: 15}
      seed: 1
    load: &tension
      - {type: uniaxial, axis: x, strain: 0.1, rate_per_s: 1e-3}
    sweep:
      microstructure.grain_size_um: [0.6, 1.2, 2.4, 4.8, 9.6]

  texture:
    title: Polycrystal, by texture
    microstructure: *grains
    load: *tension
    sweep:
      microstructure.texture:
        - {type: random}
        - {type: basal, axis: y}    # c across the load
        - {type: basal, axis: x}    # c along the load, as the paper words it

  morphology:
    title: Polycrystal, by grain shape
    microstructure: *grains
    load: *tension
    sweep:
      # Equiaxed, and elongated along and across the load.
      microstructure.aspect_ratio: [[1, 1, 1], [3, 1, 1], [1, 3, 1]]

  multilayer_filter:
    title: Multilayer, with the paper's filter
    microstructure: *layers
    load: *across_layers
    sweep:
      model:
        - {gradient: sharp}
        - {gradient: filtered, filter_width_cells: 1}
        - {gradient: filtered, filter_width_cells: 2.7}
        - {gradient: filtered, filter_width_cells: 5.4}
      microstructure.grain_size_um: [0.6, 1.2, 2.4, 4.8, 9.6]
    focus: {microstructure.grain_size_um: 1.2}

  polycrystal_filter:
    title: Polycrystal, with the paper's filter
    microstructure: *grains
    load: *tension
    model: {filter_width_cells: 5.4}
    sweep:
      model.gradient: [sharp, filtered]
