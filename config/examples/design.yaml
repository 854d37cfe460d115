# yaml-language-server: $schema=../schema.json
# Which AZ31 sheet of 10 µm is strong in tension, and yet about as strong in compression? See docs/recipes/design.md.
# It needs the extra `design`, which `make` installs.
designs:
  sheet_design:
    title: AZ31 sheet, strength against asymmetry
    material: az31
    model: {forest: grain}
    microstructure:
      type: voronoi
      grain_size_um: 10
      cells: [18, 18, 18]    # coarse, for the search; the winners get twice as many along each axis
      grains: 50
      size_distribution: {type: bimodal}
      texture: {type: basal, axis: z, toward: x, split: true}    # the sheet is normal to z, and RD is x
      texture_sampling: matched
    load: [{type: uniaxial, axis: x, strain: 0.007}]
    variables:
      microstructure.texture.tilt_deg: [0, 45]
      microstructure.texture.spread_deg: [10, 35]
      microstructure.aspect_ratio.0: [0.4, 2.5]
      microstructure.size_distribution.size_ratio: [1, 2.2]
      microstructure.size_distribution.coarse_fraction: [0.3, 0.6]
    objectives:
      - maximise: yield_stress_MPa
      - minimise: tension_compression_asymmetry
    max_trials: 60
