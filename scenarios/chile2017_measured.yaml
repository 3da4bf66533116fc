# Chile's yearly loss under the model that is fitted to records of real outages.
# For the range that those records allow, add: --set uncertainty.preset_draw=all
name: chile2017_measured
preset: measured
network:
  source: chile2017
  loss_factor: 1.078
hazard:
  sources: chile
  ground_motion: montalva # As in the preset's fit
  correlation: goda_atkinson
  vs30: 400 # About the median of the values inferred at Chile's substations
simulation:
  events: 10000
  sampling: two_level
criticality:
  focus: true
