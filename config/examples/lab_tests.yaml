# yaml-language-server: $schema=../schema.json
# Two tests that laboratories run: creep and a yield locus. docs/loads.md explains them.
defaults:
  model: {forest: grain}

studies:
  # The finest Mg creeps at room temperature, because its boundaries slide. Its exponents are guesses of `mg_pure`.
  creep:
    title: Creep of fine-grained magnesium
    material: mg_pure
    microstructure: {type: voronoi, cells: [14, 14, 14], grains: 8}
    load: [{type: creep, axis: x, stress_MPa: 10, duration_s: 3.6e5}]
    sweep:
      load.stress_MPa: [5, 10, 20]
      microstructure.grain_size_um: [1, 2, 4]
      temperature_K: [285, 305]
    focus: {load.stress_MPa: 10}

  locus:
    title: The yield locus of AZ31 sheet
    material: az31
    microstructure:
      type: voronoi
      grain_size_um: 10
      cells: [14, 14, 14]
      grains: 40
      texture: {type: file, path: ../validation/rolled.csv}    # the sheet is normal to z, and RD is x
      texture_sampling: matched
    yield_locus: {plastic_work_MJ_per_m3: [0.3, 3]}    # 0.3 is about 0.2% of plastic strain at 150 MPa
