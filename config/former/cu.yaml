# `cu` without boundary terms, as it was up to commit 12f3d1f. It hardens far too much in fine grains.
base: cu
boundaries: null
back_stress_factor: 0.306
multiplication_factor: 0.03
annihilation_distance_b: 10
slip_families: {octahedral: {critical_stress_MPa: 0.271, hall_petch_MPa_sqrt_um: null}}
validity: null
