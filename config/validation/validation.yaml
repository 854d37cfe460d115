# The model against measured yield stresses. docs/validation.md has the outcome.
# Its fits are the fitted values of the shipped al, cu, ni and az31; each starts away from them.
# Sizes within 15% count as one, and every second size is left out of its fit.
title: Computed and measured yield stresses

defaults:
  model: {forest: grain}
  microstructure: {type: voronoi, cells: [16, 16, 16], grains: 20}
  load: [{type: uniaxial, axis: x, strain: 0.01}]
  numerics: {tolerance: 1e-3, step_tolerance: 2e-2, max_strain_step: 1e-3}    # long steps: they move a yield stress by 0.1%

calibrations:
  al_fit:
    title: Aluminium
    material: {base: al, back_stress_factor: 0.45, slip_families: &friction {octahedral: {critical_stress_MPa: 5}}}
    yield_stresses:
      - {path: by_size.csv, series: Al-117, size_measure: equivalent_diameter, load.rate_per_s: 7e-4,
         leave_out_um: [0.6, 1.0, 3.5, 3.7, 45]}
      - {path: by_size.csv, series: Al-111, fitted: false}    # a purer metal
    parameters: &fcc
      back_stress_factor: [0.05, 5]
      slip_families.octahedral.critical_stress_MPa: [0, 40]

  cu_fit:
    title: Copper
    material: {base: cu, back_stress_factor: 0.45, slip_families: {octahedral: {critical_stress_MPa: 1}}}
    yield_stresses:
      - {path: by_size.csv, series: Cu-69, leave_out_um: [6, 40]}
    parameters: *fcc

  ni_fit:
    title: Nickel
    material: {base: ni, back_stress_factor: 0.45, slip_families: *friction}
    yield_stresses:
      - {path: by_size.csv, series: Ni-99, load.rate_per_s: 2e-4, leave_out_um: [0.29, 2.4, 44]}
    parameters: *fcc

  cast_mg_fit:
    title: Cast magnesium
    material:
      base: az31
      name: cast Mg
      back_stress_factor: 15
      initial_density_per_m2: 1e10    # guesses for a pure, cast metal
      activation_volume_b3: 10000
      slip_families: {prismatic: {critical_stress_MPa: 40}, pyramidal: {critical_stress_MPa: 80}}    # the paper's
      twin_families: {extension: {critical_stress_MPa: 3}}
    yield_stresses:
      - {path: by_size.csv, series: Mg-162, size_measure: linear_intercept, load.rate_per_s: 3e-4,
         leave_out_um: [40, 41, 668, 669, 721, 740]}
      - {path: by_size.csv, series: Mg-161, size_measure: linear_intercept, fitted: false}    # equal-channel extruded
    parameters:
      back_stress_factor: [0.5, 100]
      twin_families.extension.critical_stress_MPa: [0, 50]

  az31_fit:
    title: AZ31 sheet, Lou 2007
    microstructure: &sheet    # the size and the texture are guesses
      {grain_size_um: 10, cells: [20, 20, 20], grains: 100, texture: {type: file, path: rolled.csv}}
    material: &start
      base: az31
      slip_families: {prismatic: {critical_stress_MPa: 75}}
      twin_families: {extension: {critical_stress_MPa: 50}}
    yield_stresses:
      - {path: sheet_rd.csv, series: Lou 2007}
      - {path: sheet_other.csv, series: Lou 2007, fitted: false}
    parameters: &sheet_parameters
      slip_families.prismatic.critical_stress_MPa: [10, 200]
      twin_families.extension.critical_stress_MPa: [2, 150]

  az31_second_fit:
    title: AZ31 sheet, Andar 2012
    microstructure: *sheet
    material: *start
    yield_stresses:
      - {path: sheet_rd.csv, series: Andar 2012}
      - {path: sheet_other.csv, series: Andar 2012, fitted: false}
    parameters: *sheet_parameters

# The fitted materials with other grains, and at half the resolution. That gives the error bars of the computed stresses.
studies:
  al:
    title: Aluminium, as fitted
    material: al_fit
    load: [{type: uniaxial, strain: 0.01, rate_per_s: 7e-4}]
    sweep: {microstructure.grain_size_um: [0.5, 3, 47], microstructure.seed: &seeds [1, 2, 3]}
    measured_yield_stresses: [{path: by_size.csv, series: Al-117, size_measure: equivalent_diameter}]

  cu:
    title: Copper, as fitted
    material: cu_fit
    load: [{type: uniaxial, strain: 0.005}]
    sweep: {microstructure.grain_size_um: [3, 15, 153], microstructure.seed: *seeds}
    measured_yield_stresses: [{path: by_size.csv, series: Cu-69}]

  ni:
    title: Nickel, as fitted
    material: ni_fit
    load: [{type: uniaxial, strain: 0.01, rate_per_s: 2e-4}]
    sweep: {microstructure.grain_size_um: [0.21, 2.4, 112], microstructure.seed: *seeds}
    measured_yield_stresses: [{path: by_size.csv, series: Ni-99}]

  cast_mg:
    title: Cast magnesium, as fitted
    material: cast_mg_fit
    load: [{type: uniaxial, strain: -0.005, rate_per_s: 3e-4}]
    sweep: {microstructure.grain_size_um: [26, 125, 2000], microstructure.seed: *seeds}
    measured_yield_stresses: [{path: by_size.csv, series: Mg-162, size_measure: linear_intercept}]

  sheet:
    title: AZ31 sheet, as fitted to Lou 2007
    material: az31_fit
    microstructure: *sheet
    sweep:
      load.axis: [x, [1, 1, 0], y]
      load.strain: [0.011, -0.011]
      microstructure.seed: *seeds

  extruded:
    title: Extruded AZ31, loaded along the extrusion
    material: az31_fit
    microstructure: {grains: 40, texture: {type: file, path: extruded.csv}}
    load: [{type: uniaxial, axis: z, strain: 0.025}]
    fit_plastic_strains: [0.002]
    sweep:
      microstructure.grain_size_um: [0.5, 1.5, 5, 20]
      load.strain: [0.025, -0.025]
      microstructure.seed: *seeds
