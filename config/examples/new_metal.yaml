# yaml-language-server: $schema=../schema.json
# Titanium from its lattice, its stiffness and six yield stresses. docs/recipes/own-alloy.md explains it.
defaults:
  model: {forest: grain}
  microstructure: {type: voronoi, cells: [8, 8, 8], grains: 8, texture_sampling: matched}
  load: [{type: uniaxial, axis: x, strain: 0.01}]
  numerics: {tolerance: 3e-3, step_tolerance: 2e-2, max_strain_step: 1e-2}

calibrations:
  titanium:
    material:
      base: hcp
      name: titanium
      c_over_a: 1.587
      stiffness_GPa: {C11: 162.5, C12: 91.8, C13: 68.9, C33: 180.6, C44: 46.8}    # Fisher and Renken (1964)
      slip_families:
        basal: {burgers_nm: 0.295}        # a
        prismatic: {burgers_nm: 0.295}
        pyramidal: {burgers_nm: 0.553}    # the length of c + a
    yield_stresses:
      - {path: data/titanium.csv, leave_out_below_um: 32}    # the three finest sizes test the fit
    parameters:
      "*.critical_stress_MPa": [0, 100]
      "*.hall_petch_MPa_sqrt_um": [0, 400]

studies:
  finer_titanium:
    material: titanium
    load: [{type: uniaxial, axis: x, strain: 0.015}]
    sweep: {microstructure.grain_size_um: [1, 3, 10, 30, 100]}
    measured_yield_stresses: [{path: data/titanium.csv}]
