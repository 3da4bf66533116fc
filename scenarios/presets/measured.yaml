hazard:
  component: geometric_mean
damage:
  magnitude_scaling:
    slope: 0.65
    largest: 7.5
  adjust:
    hazus/substation:
      measure: scaled PGA
      strength_factor: 1
      outage_chance: {slight: 0.015, moderate: 0.12, extensive: 0.21, complete: 0.3}
    hazus/generator:
      measure: scaled PGA
      strength_factor: 1
    hazus/distribution:
      measure: scaled PGA
      strength_factor: 1
      time_factor: 1
  times: lognormal
  restoration:
    hours: {slight: 12, moderate: 12, extensive: 12, complete: 12, component: 3}
    spread: 0.5
    with_spare: true
  trips:
    substations:
      measure: scaled PGA
      median_g: 0.4
      beta: 0.6
      reset_hours: 2
      spread: 1
  distribution:
    failed_share: {slight: 0.04, moderate: 0.12, extensive: 0.5, complete: 0.8}
collapse:
  threshold: 0.5
  restart_hours: 5.2
  spread: 0.6
  shedding:
    reserve_share: 0.05
    armed_share: 0.2
    hours: 3
    spread: 0.5
  units:
    delay_hours: 100
