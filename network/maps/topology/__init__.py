"""From pieces of line to the corridors between substations: where they join, tap, end and leave the study."""
