# An invented current transformer with a porcelain insulator, under the safety-factor rule of Ahumada et al.
frequency_hz: 6
damping_percent: 2
segments:
  - {material: porcelain, length_m: 1.8, diameter_m: 0.3, wall_m: 0.035, strength_mpa: 25}
head: {mass_kg: 250, height_m: 0.6}
column: {length_m: 2.3, diameter_m: 0.4, wall_m: 0.008}
limits:
  safety_factor:
    minimum: 2
    connection_dan: 100
    short_circuit: {current_ka: 31.5, phase_spacing_m: 3}
