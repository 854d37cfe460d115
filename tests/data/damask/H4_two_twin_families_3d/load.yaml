solver: {mechanical: spectral_basic}
loadstep:
- boundary_conditions:
    mechanical:
      dot_F:
      - [-0.001, 0, 0]
      - [0, x, 0]
      - [0, 0, x]
      P: &id001
      - [x, x, x]
      - [x, 0, x]
      - [x, x, 0]
  discretization: {t: 30, N: 30}
  f_out: 1
- boundary_conditions:
    mechanical:
      dot_F:
      - [0.001, 0, 0]
      - [0, x, 0]
      - [0, 0, x]
      P: *id001
  discretization: {t: 20, N: 20}
  f_out: 1
