# yaml-language-server: $schema=../schema.json
# AZ31 sheet along RD, 45° and TD. It twins in compression, and so yields earlier than in tension.
studies:
  sheet:
    material: az31
    microstructure:
      type: voronoi
      grain_size_um: 10
      cells: [16, 16, 16]
      grains: 40
      texture: {type: file, path: ../validation/rolled.csv}    # the sheet is normal to z, and RD is x
    model: {forest: grain}
    load: [{type: uniaxial, strain: 0.011}]
    sweep:
      load.axis: [x, [1, 1, 0], y]
      load.strain: [0.011, -0.011]
      microstructure.seed: [1, 2, 3]    # so few grains are anisotropic by chance too, which only seeds can show
