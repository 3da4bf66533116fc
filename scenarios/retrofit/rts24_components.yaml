# quakegrid retrofit rts24_annual --set damage.model=layout --options rts24_components --budget 5e6
description: The costs and the strengthened curves are illustrative.
curves: strengthened.csv
options:
  - {name: isolate transformers, substations: [3, 9], assign: {TF: strengthened/component}, cost: 1500000}
  - {name: stronger switches, substations: all, assign: {DS: strengthened/component}, cost: 100000, cost_per_bay: 50000}
  - {name: ring bus, substations: [13, 15, 18], layout: ring_bus, cost: 2000000}
