# yaml-language-server: $schema=../schema.json
# AZ31 sheet in tension and in compression, where it twins. docs/recipes/mg-compression.md explains it.
studies:
  az31_sheet:
    title: AZ31 sheet along its rolling direction
    material: az31
    model: {forest: grain}
    microstructure:
      type: voronoi
      grain_size_um: 10
      cells: [16, 16, 16]
      grains: 40
      texture: {type: basal, axis: z, spread_deg: 17}    # the c axes lie near the sheet's normal, z
      texture_sampling: matched                          # so that 40 grains stand for the whole texture
    load: [{type: uniaxial, axis: x, strain: 0.1}]
    sweep:
      load.strain: [0.1, -0.1]    # tension and compression
