format_version: 1
name: yearly
preset: observed
network:
  source: ../../grid
  loss_factor: 1
  demand_scale: 1
  leave_out: {}
hazard:
  sources:
  - type: crustal
    rate_per_year: 0.1
    b: 1.0
    mmin: 5.0
    mmax: 7.0
    aspect_ratio: 1.5
    depth_km: [10.0]
    dip_deg: 90
    kind: point
    position: [5.0, 5.0]
  correlation: goda_atkinson
  vs30: 760
  shaking: sampled
damage:
  components: ahumada
  damping_percent: 2
  component_correlation: 0
  short_circuits: true
  model: binary
  anchored: true
  large_unit_mw: 200
  generators_fail: true
  archetype_voltages: chile
  strength_factor: 3.9
  times: lognormal
  time_factor: 0.1
  restoration:
    hours: {slight: 17.0, moderate: 26.0, extensive: 26.0, complete: 26.0, component: 3.0}
    spread: 0.5
  trips:
    substations: {median_g: 0.169, beta: 0.6, reset_hours: 0.624, spread: 1.0}
    generators: {median_g: 0.1, beta: 0.6, reset_hours: 12.0, spread: 0.2}
  lines: false
  replacement_values: {substation: 20000000.0, generator: 50000000.0}
recovery: {crews: unlimited, order: network, inspection_hours: 0, spare_transformers: unlimited, spare_lead_hours: 4380}
collapse:
  threshold: 0.244
  restart_hours: 9.3
  restart_shares: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
  spread: 0.6
simulation: {events: 100, seed: 1, engine: fast, sampling: importance, max_events: 1000000, start_hour: auto, horizon: 
    recovery}
economics: {value_of_lost_load: 5000.0, currency: USD, discount_rate: 0.05, lifetime_years: 30}
report: {topology: true}
provenance:
  grid: grid
  versions: {python: 3.11.7, quakegrid: 0.1.0, numpy: 2.4.6, scipy: 1.17.1, pandas: 2.3.3, numba: 0.68.1, highspy: 
      1.16.1, pypsa: 1.2.4}
  sha256: {grid: 61433d2c69a72fa2c231efce2ce27d097a81620a2fccfa3d2dab1a6a1cce1f30}
