# quakegrid retrofit chile2017_investment --options chile2017_investment --budget 2e7 --all-models
# Costs are in USD of their sources' years, with 1.1 USD to the euro. None is a Chilean quotation.
description: >-
  The costs of anchoring, lines, turbines, batteries and transformers are published figures from the US and Europe, cited in
  the file of options. Those of relays, crews and armed load are assumed.
options:
  # Anchoring and flexible buswork at nine substations, planned at 1.2 million: Eugene-Springfield hazard mitigation plan,
  # Table A-5.
  - {name: anchor, substations: all, kv: [100, 800], anchored: true, cost: 133000}
  # Assumed
  - {name: ride-through relays, substations: all, kv: [150, 800], trip: {median_g: 1}, cost: 100000}
  # The middles of 0.6 to 1.3 million a km at 138 kV, and of 1.0 to 1.9 million at 230 kV: NREL's reVX, 2019. The
  # 2 million for the two bays are assumed.
  - {name: tie, ties: 3, kv: [0, 160], cost: 2000000, cost_per_km: 950000}
  - {name: tie, ties: 3, kv: [200, 250], cost: 2000000, cost_per_km: 1450000}
  # An open-cycle gas turbine at 594 euros a kW: PyPSA's technology-data for 2025.
  - name: black-start turbine
    generator: {bus: crucero_220kv, capacity_mw: 20, technology: gas, black_start: true}
    cost: 13068000
  # A battery at 287 euros a kW and 250 a kWh: the same source.
  - name: battery
    loads: [load_escondida, load_minera_chuquicamata, load_el_teniente]
    backup: {mw: 10, hours: 4}
    cost: 14157000
  # A distribution substation's transformer at nearly 1.5 million: uesaz.com and greatriverenergy.com, on mobile substations.
  - {name: spare transformer, spare_transformers: 1, up_to: 3, cost: 1500000}
  # Assumed: ten crews kept ready for the lifetime
  - {name: ten crews, crews: 10, cost: 5000000}
  # Assumed
  - {name: arm 10 % more load, armed_share: 0.1, up_to: 2, cost: 2000000}
