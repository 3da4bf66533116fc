# `preset: measured`. The ten values marked "fitted" come from fourteen records of outages, on thin evidence: see
# docs/validation/observed.md. All others are assumed, or are Hazus's. measured.csv has 16 draws of the fitted values.
hazard:
  component: geometric_mean
damage:
  magnitude_scaling:
    slope: 0.987 # Fitted
    largest: 7.14 # Fitted
  adjust:
    hazus/substation:
      measure: scaled PGA
      # Fitted, as one factor on the share of switches that fail in each of Hazus's states
      outage_chance: {slight: 0.00306, moderate: 0.0245, extensive: 0.0429, complete: 0.0612}
    hazus/generator: # Slight damage includes a mere turbine trip, so units have no trips besides.
      measure: scaled PGA
    hazus/distribution:
      measure: scaled PGA
      strength_factor: 0.233 # Fitted
      time_factor: 0.274 # Fitted
  times: lognormal
  restoration:
    # Fitted, as one factor on Hazus's repair times. A component's 3 hours are assumed.
    hours: {slight: 2.47, moderate: 7.4, extensive: 17.3, complete: 74.0, component: 3}
    spread: 0.5 # As Hazus's times for substations
    with_spare: true
  trips:
    substations:
      measure: scaled PGA
      median_g: 0.374 # Fitted
      beta: 0.6 # As Hazus's slight damage at medium voltage
      reset_hours: 1.03 # Fitted
      spread: 1
  distribution:
    failed_share: {slight: 0.04, moderate: 0.12, extensive: 0.5, complete: 0.8} # Hazus's
collapse:
  threshold: 0.5
  restart_hours: 5.2 # The mean of three Chilean restarts without an earthquake, of 3, 4 and 8.7 hours
  spread: 0.6 # Likewise
  shedding:
    reserve_share: 0.05
    armed_share: 0.248 # Fitted
    hours: 3 # Tokyo's relays were reset within three hours in 2021.
    spread: 0.5
  units:
    delay_hours: 184 # Fitted
