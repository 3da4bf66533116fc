preset: observed
network: {source: map}
hazard:
  sources:
    - {kind: point, position: [15.6, 40.3], rate_per_year: 0.1, b: 1, mmin: 5.5, mmax: 7}
recovery: {crews: 1}
