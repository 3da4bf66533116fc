# The 220 kV step-down substation of Liu, Wu, Xie and Li, "Vulnerability-based seismic resilience and post-earthquake
# recovery assessment for substation systems".
# From its text: five zones, three transformers, twelve out-lines in three classes, Table 1, the doubled loading and the
# two hours to decide. Assumed: six in-lines, the components of each line, and two busbars of six insulators a side.
layout: double_busbar
kv: 220
low_kv: 110
components: liu
meters_in_series: true  # In this paper a broken current transformer takes out its line, and nothing else.
short_circuits: false

emergency_loading: 2
decision_hours: 2
user_classes: [special, first, second]
redirect_out_lines: false  # The paper's text moves users to other out-lines; its Table 3 does not.

in_lines:
  - {count: 6, components: [DS, CT, CB, DS]}
high_busbars: {count: 2, insulators: 6}
transformation_lines:
  - {count: 3, components: [DS, CT, CB, TF, CB, CT, DS]}
low_busbars: {count: 2, insulators: 6}
out_lines:
  - {name: special, user_class: special, count: 4, components: [DS, CB, CT, DS]}
  - {name: first, user_class: first, count: 4, components: [DS, CB, CT, DS]}
  - {name: second, user_class: second, count: 4, components: [DS, CB, CT, DS]}
