# A catalogue study of the IEEE RTS-24. The fault, the area and their rates are illustrative.
name: rts24_annual
network:
  source: rts24
hazard:
  sources:
    - name: Valley fault
      kind: fault
      trace: [[20, 60], [90, 100], [170, 120]] # x and y in km; it dips to the right
      dip_deg: 60
      depths_km: [0, 18]
      rake_deg: 90
      rate_per_year: 0.02
      b: 0.8
      mmin: 6.0
      mmax: 7.6
    - name: Background
      kind: area
      polygon: [[-20, -20], [230, -20], [230, 230], [-20, 230]]
      depth_km: 10
      rate_per_year: 0.3
      b: 1.0
      mmin: 5.0
      mmax: 7.0
  ground_motion: bssa14
  correlation: jayaram_baker
  vs30: 500
damage:
  anchored: false
economics:
  value_of_lost_load: 10000
simulation:
  events: 5000
