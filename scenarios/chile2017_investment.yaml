# What to buy for Chile's grid: docs/how-to/decide/chile.md reads the result.
# quakegrid retrofit chile2017_investment --options chile2017_investment --budget 2e7 --all-models
name: chile2017_investment
description: >-
  The anchoring, crews, spares and price of lost load are assumed for the example, and are not those of Chile's operators.
preset: measured
network:
  source: chile2017
  loss_factor: 1.078
hazard:
  sources: chile
  ground_motion: montalva
  correlation: goda_atkinson
  vs30: 400
damage:
  anchored: false # So that anchoring can be bought
  distribution:
    invulnerable: # Mines take their power at the substation, and have no circuits.
      [load_minera_collahuasi, load_cerro_colorado, load_quebrada_blanca, load_escondida, load_escondida_oxidos,
       load_desaladora_coloso, load_minera_chuquicamata, load_radomiro_tomic, load_ministro_hales, load_el_abra,
       load_centinela, load_sierra_gorda, load_spence, load_zaldivar, load_gabriela_mistral, load_lomas_bayas,
       load_antucoya, load_mantos_blancos, load_altonorte, load_el_salvador, load_mantoverde, load_minera_candelaria,
       load_caserones, load_cerro_negro_norte, load_los_colorados, load_los_pelambres, load_carmen_de_andacollo,
       load_andina, load_el_soldado, load_refineria_aconcagua, load_los_bronces, load_el_teniente, load_huachipato,
       load_papelera_nacimiento]
recovery:
  crews: 100
  order: largest_load
  spare_transformers: 10
economics:
  value_of_lost_load: 6000
simulation:
  events: 800
  sampling: two_level
uncertainty:
  preset_draw: [3, 9, 14] # The fit's sixteen draws run from mild to harsh. These are the middle ones of each third.
