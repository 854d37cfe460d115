# yaml-language-server: $schema=../schema.json
# How much stronger does copper get as its grains get finer? This small study is made to be edited.
#
#   cddfft check config/config.yaml    finds mistakes, and lists the cases
#   snakemake --cores 2                solves the cases, and writes reports/report.html
#
# After an edit, only the new cases are solved. docs/keys.md lists every key.
title: Grain size and the strength of copper

studies:
  copper:                           # a name of your choice; the results go to results/copper/
    title: Copper in tension
    material: cu                    # fitted to measurements at room temperature; al, ni, az31 and mg_pure are too

    microstructure:
      type: voronoi                 # a periodic box of randomly shaped grains
      grains: 12                    # few, to be quick; take 50 or more, and several seeds, before you quote a number
      cells: [24, 24, 24]           # the grid along x, y and z; more cells are more accurate, and slower
      texture: {type: random}       # the orientations of the grains
      texture_sampling: matched     # chooses them so that few grains represent the texture well

    model: {forest: grain}          # the form of the model whose results converge as the grid is refined

    load:                           # pull along x to 1% strain; a negative strain compresses
      - {type: uniaxial, axis: x, strain: 0.01, rate_per_s: 1e-3}

    # One case is solved for each value. Any key above can be swept, with dots between its levels.
    # A sweep of the grain size also gives the Hall-Petch fit, σ = σ0 + k/√d.
    sweep:
      microstructure.grain_size_um: [3, 6, 12, 24]
      # microstructure.seed: [1, 2, 3]    # remove the first # to solve three random samples, and see their scatter
