# quakegrid retrofit rts24_annual --options rts24_annual --budget 5e6
description: The costs and the strengthened curves are illustrative.
curves: strengthened.csv
options:
  - {name: anchor, substations: all, anchored: true, cost: 200000, cost_per_bay: 40000}
  - {name: strengthen, substations: all, kv: [0, 149], curve: strengthened/low, cost: 600000, cost_per_bay: 100000}
  - {name: strengthen, substations: all, kv: [150, 349], curve: strengthened/medium, cost: 800000, cost_per_bay: 150000}
