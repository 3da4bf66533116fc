# Fitted by `quakegrid calibrate`. Put these keys into a scenario, beside those that were not fitted.
damage:
  trips:
    substations: {median_g: 0.197}
collapse: {restart_hours: 5.14}
