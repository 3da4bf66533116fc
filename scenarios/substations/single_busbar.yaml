# Fig. 11 of Ahumada et al. (doi:10.1016/j.ress.2025.111671), with every component at high voltage and 2 % damping.
layout: single_busbar
kv: 220
low_kv: 110
damping_percent: 2

in_lines:
  - {count: 2, components: [PT, DS, CB]}
transformation_lines:
  - {components: [DS, CT, CB, TF, CB, CT, DS]}
out_lines:
  - {count: 2, components: [DS, CB, CT]}
