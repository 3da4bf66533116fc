# The simplest model of a device. The figures are those of the current transformer H3-35245 of Cavalieri et al.
frequency_hz: 2.2
damping_percent: 0.9
limits:
  top_displacement_m: 0.09
