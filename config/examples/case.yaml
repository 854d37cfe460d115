# One case, for `cddfft solve config/examples/case.yaml -o case.nc`.
microstructure:
  type: voronoi
  grain_size_um: 2.4
  cells: [64, 64, 1]
  grains: 20
  texture: {type: basal, axis: y, spread_deg: 15}
model: {forest: grain}
load:
  - {type: uniaxial, axis: x, strain: 0.05, rate_per_s: 1e-3}
output: {snapshot_strains: [0.01, 0.02]}
