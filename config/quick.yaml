# yaml-language-server: $schema=schema.json
#
# The paper's runs on a few days of its case: every rule, cut and figure in a few minutes.
study: quick
case: rts_paper

dynamics:
  # As in config.yaml.
  sg: {momentum_s: 8, damping_pu: 1, droop_pu: 0.05, governor_gain: 1, governor_time_s: 0.5}

chunks: {days: 2, warm_up_days: 1}

runs:
  # Day 15 has hours under 58 Hz, and a seam follows it.
  year_i: &days {first_day: 14, days: 3}
  year_ii: {<<: *days, limits: {nadir_hz: 58}, cut: thermal, improve: false}
  year_iii: {<<: *days, limits: {nadir_hz: 58}, cut: critical, improve: false}

  # These cuts take many rounds, so they get only the first day. It has hours over 1 Hz/s.
  five_day_i: &day {first_day: 14, days: 1}
  five_day_iv: {<<: *day, limits: {rocof_hz_s: 1}, cut: thermal, improve: false}
  five_day_v: {<<: *day, limits: {rocof_hz_s: 1}, cut: critical, improve: false}
  five_day_58: {<<: *day, limits: {nadir_hz: 58}, cut: critical, improve: false}
  five_day_59: {<<: *day, limits: {nadir_hz: 59}, cut: critical, improve: false}
  five_day_59p5: {<<: *day, limits: {nadir_hz: 59.5}, cut: critical, improve: false}

report:
  trace_hours: [326, 372]

robustness:
  extra_seeds: {year_i: 1}
  filter_time_s: [0.02, 0.05]
  droop_pu: [0.04]
  momentum_s: [4]
  governor_time_s: [5]
  reactance_pu: [0.15]
  orders: 2
  reruns:
    producing: {dynamics: {online: producing}, runs: [year_i, year_ii]}
