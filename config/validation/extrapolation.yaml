# yaml-language-server: $schema=../schema.json
# The recipe of docs/recipes/own-alloy.md, on every series of by_size.csv that has yield stresses.
# Of the distinct sizes of a series, the coarser half is fitted, with the middle one. The finer half is predicted.
# The stiffnesses of Al, Cu, Ni and Mg are those of the shipped materials. That of Fe is from Dever (1972), and that of
# Ti from Fisher and Renken (1964), both as fitted in DAMASK's examples. That of Zn is from the CRC Handbook, as
# compiled by D. N. Blaschke.
calibrations:
  al_109:
    title: Al-109
    <<: &Al
      <<: &sample
        model: {forest: grain}
        microstructure: {type: voronoi, cells: [8, 8, 8], grains: 8, texture_sampling: matched}
        load: [{type: uniaxial, axis: x, strain: 0.01}]
        numerics: {tolerance: 3e-3, step_tolerance: 2e-2, max_strain_step: 1e-2}
      material:
        base: fcc
        stiffness_GPa: {C11: 106.9, C12: 60.5, C44: 28.4}
        slip_families: {octahedral: {burgers_nm: 0.286}}
      parameters: &fcc {"*.critical_stress_MPa": [0, 100]}
    yield_stresses:
      - {path: by_size.csv, series: Al-109, leave_out_below_um: 173}
  al_111:
    title: Al-111
    <<: *Al
    yield_stresses:
      - {path: by_size.csv, series: Al-111, leave_out_below_um: 16}
  al_117:
    title: Al-117
    <<: *Al
    yield_stresses:
      - {path: by_size.csv, series: Al-117, leave_out_below_um: 1.7,
         size_measure: equivalent_diameter, load.rate_per_s: 7e-4}
  al_120:
    title: Al-120
    <<: *Al
    yield_stresses:
      - {path: by_size.csv, series: Al-120, leave_out_below_um: 0.4}

  cu_69:
    title: Cu-69
    <<: &Cu
      <<: *sample
      material:
        base: fcc
        stiffness_GPa: {C11: 168.9, C12: 121.8, C44: 75.8}
        slip_families: {octahedral: {burgers_nm: 0.256}}
      parameters: *fcc
    yield_stresses:
      - {path: by_size.csv, series: Cu-69, leave_out_below_um: 15}
  cu_72:
    title: Cu-72
    <<: *Cu
    yield_stresses:
      - {path: by_size.csv, series: Cu-72, leave_out_below_um: 46}
  cu_85:
    title: Cu-85
    <<: *Cu
    yield_stresses:
      - {path: by_size.csv, series: Cu-85, leave_out_below_um: 16}

  ni_96:
    title: Ni-96
    <<: &Ni
      <<: *sample
      material:
        base: fcc
        stiffness_GPa: {C11: 251.0, C12: 150.0, C44: 123.7}
        slip_families: {octahedral: {burgers_nm: 0.248}}
      parameters: *fcc
    yield_stresses:
      - {path: by_size.csv, series: Ni-96, leave_out_below_um: 302}
  ni_99:
    title: Ni-99
    <<: *Ni
    yield_stresses:
      - {path: by_size.csv, series: Ni-99, leave_out_below_um: 2.4,
         load.rate_per_s: 2e-4}
  ni_100:
    title: Ni-100
    <<: *Ni
    yield_stresses:
      - {path: by_size.csv, series: Ni-100, leave_out_below_um: 87}

  fe_44:
    title: Fe-44
    <<: &Fe
      <<: *sample
      material:
        base: bcc
        stiffness_GPa: {C11: 232.2, C12: 136.4, C44: 117.0}
        slip_families: {dodecahedral: {burgers_nm: 0.248}}
      parameters: &others {"*.critical_stress_MPa": [0, 100], "*.hall_petch_MPa_sqrt_um": [0, 400]}
    yield_stresses:
      - {path: by_size.csv, series: Fe-44, leave_out_below_um: 83}
  fe_45:
    title: Fe-45
    <<: *Fe
    yield_stresses:
      - {path: by_size.csv, series: Fe-45, leave_out_below_um: 43}

  ti_124:
    title: Ti-124
    <<: &Ti
      <<: *sample
      material:
        base: hcp
        c_over_a: 1.587
        stiffness_GPa: {C11: 162.5, C12: 91.8, C13: 68.9, C33: 180.6, C44: 46.8}
        slip_families: {basal: {burgers_nm: 0.295}, prismatic: {burgers_nm: 0.295}, pyramidal: {burgers_nm: 0.553}}
      parameters: *others
    yield_stresses:
      - {path: by_size.csv, series: Ti-124, leave_out_below_um: 32}
  ti_131:
    title: Ti-131
    <<: *Ti
    yield_stresses:
      - {path: by_size.csv, series: Ti-131, leave_out_below_um: 5,
         size_measure: linear_intercept, load.rate_per_s: 3e-4}

  mg_7:
    title: Mg-7
    <<: &Mg
      <<: *sample
      material:
        base: hcp
        c_over_a: 1.6235
        stiffness_GPa: {C11: 59.3, C12: 25.7, C13: 21.4, C33: 61.5, C44: 16.4}
        slip_families: {basal: {burgers_nm: 0.321}, prismatic: {burgers_nm: 0.321}, pyramidal: {burgers_nm: 0.612}}
      parameters: *others
    yield_stresses:
      - {path: by_size.csv, series: Mg-7, leave_out_below_um: 240}
  mg_10:
    title: Mg-10
    <<: *Mg
    yield_stresses:
      - {path: by_size.csv, series: Mg-10, leave_out_below_um: 31,
         size_measure: linear_intercept, load.rate_per_s: 5e-4}
  mg_158:
    title: Mg-158
    <<: *Mg
    yield_stresses:
      - {path: by_size.csv, series: Mg-158, leave_out_below_um: 8,
         size_measure: equivalent_diameter}
  mg_161:
    title: Mg-161
    <<: *Mg
    yield_stresses:
      - {path: by_size.csv, series: Mg-161, leave_out_below_um: 4,
         size_measure: linear_intercept}
  mg_162:
    title: Mg-162
    <<: *Mg
    yield_stresses:
      - {path: by_size.csv, series: Mg-162, leave_out_below_um: 92,
         size_measure: linear_intercept, load.rate_per_s: 3e-4}

  zn_171:
    title: Zn-171
    <<: &Zn
      <<: *sample
      material:
        base: hcp
        c_over_a: 1.856
        stiffness_GPa: {C11: 163.7, C12: 36.4, C13: 53.0, C33: 63.5, C44: 38.8}
        slip_families: {basal: {burgers_nm: 0.267}, prismatic: {burgers_nm: 0.267}, pyramidal: {burgers_nm: 0.563}}
      parameters: *others
    yield_stresses:
      - {path: by_size.csv, series: Zn-171, leave_out_below_um: 11}
