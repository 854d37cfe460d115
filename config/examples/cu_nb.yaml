# yaml-language-server: $schema=../schema.json
# Layers of copper and niobium, pulled in their plane. How does their thickness set the strength?
# `cu` is fitted to bulk copper. For niobium, all but the stiffness and the Burgers vector are guesses: see its file.
# The orientations are a guess too. Rolled Cu/Nb has a strong texture, but many grains in each layer.
studies:
  cu_nb:
    title: Cu/Nb multilayers
    phases: {copper: cu, niobium: data/niobium.yaml}
    microstructure:
      type: multilayer
      layer_phases: [copper, niobium]
      orientations_deg: [[20, 35, 50], [75, 80, 15]]
    model: {forest: grain}
    load: [{type: uniaxial, axis: x, strain: 0.05}]
    sweep:
      microstructure.grain_size_um: [0.3, 0.6, 1.2, 2.5, 5, 10]    # the thickness of a layer

  # The same pair as grains in 3D, with more and more niobium.
  cu_nb_grains:
    title: Grains of Cu and Nb
    phases: {copper: cu, niobium: data/niobium.yaml}
    microstructure: {type: voronoi, grain_size_um: 2, cells: [16, 16, 16], grains: 30}
    model: {forest: grain}
    load: [{type: uniaxial, axis: x, strain: 0.03}]
    sweep:
      microstructure.phase_fractions.niobium: [0.2, 0.5, 0.8]    # copper takes the rest
