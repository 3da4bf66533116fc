# quakegrid retrofit chile2017 --options chile2017 --budget 5e7
description: The costs and the strengthened curves are illustrative.
curves: strengthened.csv
options:
  - {name: strengthen, substations: all, kv: [0, 149], curve: strengthened/low, cost: 600000, cost_per_bay: 100000}
  - {name: strengthen, substations: all, kv: [150, 349], curve: strengthened/medium, cost: 800000, cost_per_bay: 150000}
  - {name: strengthen, substations: all, kv: [350, 800], curve: strengthened/high, cost: 2000000, cost_per_bay: 400000}
