# The study of Ferrario et al. (2022), Reliab. Eng. Syst. Saf. 217, on a reconstruction of Chile's grid.
name: chile2017
network:
  source: chile2017
  loss_factor: 1.078
hazard:
  sources: chile # The seven zones of Poulos et al. (2019)
  ground_motion: bchydro
  correlation: goda_atkinson
  vs30: 760 # The paper does not give it.
damage:
  model: binary
  anchored: true
recovery:
  crews: unlimited
simulation:
  events: 50000
  seed: 1
