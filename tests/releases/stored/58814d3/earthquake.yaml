preset: observed
network: {source: grid}
hazard:
  earthquake: {type: crustal, magnitude: 6.2, hypocentre: [5, 5, 12]}
