# The first case of the bay-level paper: one earthquake on the IEEE RTS-24, in the hour of peak demand.
name: rts24
network:
  source: rts24
hazard:
  earthquake:
    magnitude: 7.5
    hypocentre: [60, 60, 20] # x, y and depth in km
  ground_motion: contreras_boroschek
  vs30: 760 # Soil for this model, as in the paper's equation
  shaking: median
damage:
  model: bay
  generators_fail: false
  assign:
    substation: hazus/substation/medium/anchored
simulation:
  events: 10000
  start_hour: peak
  horizon: first_hour
