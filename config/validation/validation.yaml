# yaml-language-server: $schema=../schema.json
# The model against measurements. docs/validation.md has the outcome.
# The calibrations `al_fit`, `cu_fit`, `ni_fit`, `az31_fit` and `mg_pure_fit` give the fitted values of the shipped
# materials. To save time, each starts from round values that lie near them.
title: Computed and measured stresses

defaults:
  model: {forest: grain}
  microstructure: {type: voronoi, cells: [10, 10, 10], grains: 12, texture_sampling: matched}
  load: [{type: uniaxial, axis: x, strain: 0.01}]
  # These loose settings save time, and move a stress by about 1% at most.
  numerics: {tolerance: 3e-3, step_tolerance: 2e-2, max_strain_step: 1e-2}

calibrations:
  cu_fit:
    title: Copper
    material:
      base: cu
      multiplication_factor: 0.068
      annihilation_distance_b: 7.7
      boundaries: {capacity_slip: 0.0013}
      slip_families: {octahedral: {hall_petch_MPa_sqrt_um: 10}}
    curves:    # in three parts, so that the low stresses of the start count as much as the high ones
      - &curve
        path: cu_annealed.csv    # it has no elastic part, so the warning about its elastic slope does no harm
        label: "annealed Cu, 2 to 5%"
        strain_unit: fraction
        compression_positive: true
        microstructure.grain_size_um: 200    # a guess
        strain_window: [-0.05, -0.019]
        load.strain: -0.34
      - {<<: *curve, label: "annealed Cu, 5 to 15%", strain_window: [-0.14, -0.05]}
      - {<<: *curve, label: "annealed Cu, 15 to 40%", strain_window: [-0.34, -0.14]}
    yield_stresses:
      - {path: by_size.csv, series: Cu-69, leave_out_um: [6, 40]}
      - path: by_size.csv    # at 5% strain, where each size takes long, so only its two ends are fitted
        series: Cu-71
        leave_out_um: [14, 15, 17, 18, 20, 24, 27, 32, 34, 36, 49, 50, 72, 90, 93, 100, 110, 121]
      - {path: by_size.csv, series: Cu-85, fitted: false}
    properties:
      # Cu that is extruded to saturation has a tensile strength of 405 MPa. The size and the strain are guesses.
      - {quantity: flow_stress_MPa, value: 421, load.strain: 0.04, microstructure.grain_size_um: 0.3,
         label: "stress at 0.3 µm and 4%"}
    parameters:
      multiplication_factor: [0.01, 0.3]
      annihilation_distance_b: [1, 50]
      boundaries.capacity_slip: [1e-4, 0.02]
      slip_families.octahedral.hall_petch_MPa_sqrt_um: [1, 100]

  al_fit:
    title: Aluminium
    material:
      base: al
      multiplication_factor: 0.035
      slip_families: {octahedral: {critical_stress_MPa: 8, hall_petch_MPa_sqrt_um: 27}}
    yield_stresses:
      - {path: by_size.csv, series: Al-117, size_measure: equivalent_diameter, load.rate_per_s: 7e-4}
      - {path: by_size.csv, series: Al-120, fitted: false}
    properties:    # no measured curve was found, so these are our estimates; docs/validation.md gives their grounds
      - {quantity: flow_stress_MPa, value: 175, load.strain: 0.1, microstructure.grain_size_um: 1,
         label: "stress at 1 µm and 10%"}
      - {quantity: uniform_elongation, value: 0.27, load.strain: 0.36, microstructure.grain_size_um: 20,
         label: uniform elongation at 20 µm}
    parameters:
      multiplication_factor: [0.01, 0.3]
      slip_families.octahedral.critical_stress_MPa: [0, 40]
      slip_families.octahedral.hall_petch_MPa_sqrt_um: [1, 100]

  ni_fit:
    title: Nickel
    material: {base: ni, slip_families: {octahedral: {critical_stress_MPa: 8, hall_petch_MPa_sqrt_um: 40}}}
    yield_stresses:
      - {path: by_size.csv, series: Ni-99, load.rate_per_s: 2e-4}
    parameters:
      slip_families.octahedral.critical_stress_MPa: [0, 40]
      slip_families.octahedral.hall_petch_MPa_sqrt_um: [1, 200]

  mg_pure_fit:
    title: Pure magnesium
    # Its slip families differ so much that 12 grains can be 20% off a large sample.
    microstructure: &many_grains {cells: [14, 14, 14], grains: 40}
    material:
      base: mg_pure
      boundaries: {sliding: {stress_MPa: 90}}
      slip_families: {basal: &k {hall_petch_MPa_sqrt_um: 70}, prismatic: *k, pyramidal: *k}
      twin_families: {extension: *k}
    yield_stresses:
      - {path: by_size.csv, series: Mg-162, size_measure: linear_intercept, load.rate_per_s: 3e-4}
      - {path: by_size.csv, series: Mg-161, size_measure: linear_intercept}
    parameters:
      "*.hall_petch_MPa_sqrt_um": [5, 300]
      boundaries.sliding.stress_MPa: [20, 1000]

  az31_fit:
    title: AZ31
    material:
      base: az31
      multiplication_factor: 0.24
      slip_families:
        basal: &k_az31 {hall_petch_MPa_sqrt_um: 63}
        prismatic: {<<: *k_az31, critical_stress_MPa: 42}
        pyramidal: {<<: *k_az31, critical_stress_MPa: 58}
      twin_families: {extension: {<<: *k_az31, critical_stress_MPa: 15, lamella_spacing_um: 1.5}}
    yield_stresses:
      - {path: az31_law.csv}
      - path: sheet_rd.csv
        series: Lou 2007
        microstructure: &sheet    # the size and the texture are guesses
          {grain_size_um: 10, cells: [14, 14, 14], grains: 40, texture: {type: file, path: rolled.csv}}
      - {path: sheet_other.csv, series: Lou 2007, fitted: false, microstructure: *sheet}
    properties:
      # Lou's r-value is listed without its strain, so 10% is a guess.
      - {quantity: r_value, value: 1.7, load.strain: 0.1, microstructure: *sheet, label: "r-value along RD"}
      # These are no measurements, but the values of a published fit to such a sheet (doi 10.1016/j.jmps.2014.05.012).
      - &pulled {quantity: flow_stress_MPa, load.strain: 0.1, microstructure: *sheet,
                 strain: 0.05, value: 253, label: "tension, 5%"}
      - {<<: *pulled, strain: 0.06, value: 263, label: "tension, 6%"}
      - {<<: *pulled, strain: 0.08, value: 277, label: "tension, 8%"}
      - {<<: *pulled, strain: 0.1, value: 288, label: "tension, 10%"}
      - &pressed {<<: *pulled, load.strain: -0.1, strain: 0.05, value: 149, label: "compression, 5%"}
      - {<<: *pressed, strain: 0.06, value: 201, label: "compression, 6%"}
      - {<<: *pressed, strain: 0.08, value: 282, label: "compression, 8%"}
      - {<<: *pressed, strain: 0.1, value: 311, label: "compression, 10%"}
    parameters:
      multiplication_factor: [0.01, 1]
      slip_families.prismatic.critical_stress_MPa: [10, 200]
      slip_families.pyramidal.critical_stress_MPa: [10, 300]
      twin_families.extension.critical_stress_MPa: [2, 150]
      twin_families.extension.lamella_spacing_um: [0.1, 100]
      "*.hall_petch_MPa_sqrt_um": [5, 300]

  mgzn_fit:
    title: Mg-Zn sheet along RD
    microstructure: &mgzn    # the size is a guess
      {grain_size_um: 10, cells: [16, 16, 16], grains: 64, texture: {type: file, path: mgzn.csv}}
    material:    # the critical stresses keep the proportions of those of `az31`
      base: az31
      multiplication_factor: 0.1
      slip_families:
        basal: {critical_stress_MPa: 12.5}
        prismatic: {critical_stress_MPa: 105}
        pyramidal: {critical_stress_MPa: 145}
      twin_families: {extension: {critical_stress_MPa: 37.5}}
    load: [{type: uniaxial, axis: x, strain: 0.115}]
    curves: [{path: mgzn_0.csv, label: "Mg-Zn, 0°"}]
    parameters:
      multiplication_factor: [0.01, 1]
      "*.critical_stress_MPa": [2, 150]

  zk60a_fit:
    title: ZK60A, first loop
    microstructure: &zk60a    # the size is a guess
      {grain_size_um: 10, cells: [12, 12, 12], grains: 27, texture: {type: file, path: zk60a.csv}}
    material:
      base: az31
      slip_families:
        basal: {critical_stress_MPa: 25}
        prismatic: {critical_stress_MPa: 100}
        pyramidal: {critical_stress_MPa: 140}    # a guess, which keeps its ratio to prismatic slip in `az31`
      twin_families: {extension: {critical_stress_MPa: 10, back_stress_scale: 25}}
    load:
      - &down {type: uniaxial, axis: z, strain: -0.012}
      - &up {type: uniaxial, axis: z, strain: 0.012}
      - &unloaded {type: uniaxial, axis: z, strain: 0.004}
    curves: [{path: zk60a_first_loop.csv, label: "ZK60A, first loop"}]
    parameters:
      slip_families.basal.critical_stress_MPa: [1, 100]
      slip_families.prismatic.critical_stress_MPa: [10, 300]
      twin_families.extension.critical_stress_MPa: [2, 150]
      twin_families.extension.back_stress_scale: [0.1, 1000]

  az31_second_fit:
    title: AZ31 sheet, Andar 2012
    microstructure: *sheet
    material: {base: az31, twin_families: {extension: {critical_stress_MPa: 45}}}
    yield_stresses:
      - {path: sheet_rd.csv, series: Andar 2012}
      - {path: sheet_other.csv, series: Andar 2012, fitted: false}
    parameters:
      "slip_families.*.critical_stress_MPa": [1, 30]
      twin_families.extension.critical_stress_MPa: [2, 150]

# What the shipped materials predict. benchmarks/validation measures their grid error.
studies:
  cu:
    title: Copper in tension
    material: cu
    load: [{type: uniaxial, strain: 0.4}]
    sweep: {microstructure.grain_size_um: [0.3, 1, 3, 20, 200]}
    grid_check: false

  al:
    title: Aluminium in tension
    material: al
    load: [{type: uniaxial, strain: 0.3}]
    sweep: {microstructure.grain_size_um: [0.5, 1, 3, 20]}
    grid_check: false

  mg_pure:
    title: Pure magnesium at three rates
    material: mg_pure
    microstructure: *many_grains
    load: [{type: uniaxial, strain: -0.01}]
    numerics: {tolerance: 1e-3, step_tolerance: 4e-3, max_strain_step: 2.5e-3}    # the effect of the rate is small
    sweep:
      microstructure.grain_size_um: [1, 2, 4, 8, 30]
      load.rate_per_s: [3e-4, 1e-3, 3e-3]
    grid_check: false

  sheet: &six_loads
    title: AZ31 sheet
    material: az31
    microstructure: *sheet
    sweep:
      load.axis: [x, [1, 1, 0], y]
      load.strain: [0.1, -0.1]
      microstructure.seed: &seeds [1, 2, 3]
    fit_plastic_strains: [0.002, 0.01, 0.09]
    grid_check: false

  # Two variations that show what sets the r-value.
  sheet_toward_rd:
    <<: *six_loads
    title: AZ31 sheet whose c axes tilt twice as far toward RD as toward TD
    microstructure: {<<: *sheet, texture: {type: file, path: rolled_toward_rd.csv}}

  hard_pyramidal:
    title: AZ31 sheet with ⟨c+a⟩ slip at 100 MPa
    material: {base: az31, slip_families: {pyramidal: {critical_stress_MPa: 100}}}
    microstructure: *sheet
    load: [{type: uniaxial, axis: x, strain: 0.1}]
    sweep: {microstructure.seed: *seeds}
    fit_plastic_strains: [0.002, 0.01, 0.09]
    grid_check: false

  compressed:
    title: AZ31 sheet after a true strain of −10%
    material: az31
    microstructure: *sheet
    load: [{type: uniaxial, axis: x, strain: -0.0952}]
    sweep: {microstructure.seed: *seeds}
    grid_check: false

  mgzn:
    title: Mg-Zn sheet
    material: mgzn_fit
    microstructure: *mgzn
    load: [{type: uniaxial, strain: 0.115}]
    sweep: {load.axis: [x, y], microstructure.seed: *seeds}
    grid_check: false

  zk60a:
    title: Two loops of extruded ZK60A
    material: zk60a_fit
    microstructure: *zk60a
    load: [*down, *up, *down, *up, *unloaded]
    measured: [{path: zk60a_two_loops.csv, label: measured}]
    sweep: {microstructure.seed: *seeds}
    grid_check: false

  extruded:
    title: Extruded AZ31, loaded along the extrusion
    material: az31
    microstructure: &bar {cells: [14, 14, 14], grains: 40, texture: {type: file, path: extruded.csv}}
    load: [{type: uniaxial, axis: z, strain: 0.015}]
    numerics: {max_strain_step: 1e-3}
    fit_plastic_strains: [0.002]
    sweep:
      microstructure.grain_size_um: [1, 3, 10, 30]
      load.strain: [0.015, -0.015]
      microstructure.seed: *seeds
    grid_check: false

  bar:
    title: Extruded AZ31, to 10% strain
    material: az31
    microstructure: {<<: *bar, grain_size_um: 10}
    load: [{type: uniaxial, axis: z, strain: 0.1}]
    sweep: {load.strain: [0.1, -0.1], microstructure.seed: *seeds}
    grid_check: false
