# yaml-language-server: $schema=../schema.json
# The texture that copper gets when it is rolled by 30%. docs/recipes/rolling.md explains it.
studies:
  rolling:
    title: Copper, rolled by 30%
    material: cu
    model: {forest: grain}
    microstructure:
      type: voronoi
      grain_size_um: 20
      cells: [16, 16, 16]
      grains: 64
      texture_sampling: matched    # 64 orientations that are as close to a random texture as can be
    load: [{type: rolling, reduction: 0.3}]    # thinner along z, and longer along x
