# `preset: observed`. The six values marked "fitted" come from five earthquakes, on thin evidence:
# see docs/validation/five-earthquakes.md, which also cites the rest.
damage:
  strength_factor: 3.9 # Fitted
  times: lognormal
  restoration:
    hours:
      slight: 17 # Fitted
      moderate: 26 # After Kobe, every substation could supply again within 26 hours.
      extensive: 26
      complete: 26
      component: 3 # Bypassing real damage took 3 hours at Inangahua in 1968.
    spread: 0.5 # As Hazus's times for substations
  trips:
    substations:
      median_g: 0.169 # Fitted
      beta: 0.6 # Assumed, as Hazus's slight damage at medium voltage
      reset_hours: 0.624 # Fitted
      spread: 1 # From two trips in Chile: one over in 32 minutes, one 90 % over in 1.5 hours
    generators: # Hazus's slight damage to a large plant, which includes a mere turbine trip
      median_g: 0.1
      beta: 0.6
      reset_hours: 12
      spread: 0.2
collapse:
  threshold: 0.244 # Fitted
  restart_hours: 9.3 # Fitted
  spread: 0.6 # Three Chilean restarts without fresh damage took 3, 4 and 8.7 hours.
