# `az31` without boundary terms or slip inside twins, as it was up to commit 12f3d1f. It hardens far too much in fine grains.
base: az31
boundaries: null
back_stress_factor: 5
multiplication_factor: 0.08
slip_families:
  basal: {critical_stress_MPa: 1, hall_petch_MPa_sqrt_um: null}
  prismatic: {critical_stress_MPa: 60.3, hall_petch_MPa_sqrt_um: null}
  pyramidal: {critical_stress_MPa: 100, hall_petch_MPa_sqrt_um: null}
twin_families:
  extension: {critical_stress_MPa: 35.6, hall_petch_MPa_sqrt_um: null, slips_inside: false, lamella_spacing_um: null}
validity: null
