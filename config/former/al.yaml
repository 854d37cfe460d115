# `al` without boundary terms, as it was up to commit 12f3d1f. It hardens far too much in fine grains.
base: al
boundaries: null
back_stress_factor: 0.577
multiplication_factor: 0.03
slip_families: {octahedral: {critical_stress_MPa: 9.16, hall_petch_MPa_sqrt_um: null}}
validity: null
