network: {source: grid}
hazard:
  sources:
    - {kind: point, position: [5, 5], rate_per_year: 0.1, b: 1, mmin: 5, mmax: 7}
damage:
  replacement_values: {substation: 20000000, generator: 50000000}
economics: {value_of_lost_load: 5000}
