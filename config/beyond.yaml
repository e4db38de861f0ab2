# yaml-language-server: $schema=schema.json
#
# Beyond the paper: every unit's trip, the exact cut, and nadir and RoCoF together.
# The model is the paper's, so days that `make paper` has solved are not solved again.
study: beyond
case: rts_paper

dynamics:
  # As in config.yaml.
  sg: {momentum_s: 8, damping_pu: 1, droop_pu: 0.05, governor_gain: 1, governor_time_s: 0.5}

runs:
  year_i: {days: 365}
  year_ii: {days: 365, limits: {nadir_hz: 58}, cut: thermal, improve: false}
  year_iii: {days: 365, limits: {nadir_hz: 58}, cut: critical, improve: false}
  year_all_units: {days: 365, limits: {nadir_hz: 58}, cut: exact, contingencies: all}

  five_day_i: &five_days {first_day: 147, days: 5}
  five_day_both: {<<: *five_days, limits: {nadir_hz: 59, rocof_hz_s: 1}, cut: exact}

  # The cost of security against the limit. An hour that a cut cannot secure is marked, so that
  # the sweep shows where that cut gives out. Cut (14) stops at 59.25 Hz: at 59.5 Hz it can spend
  # a day's whole budget.
  sweep_thermal_58p5: {<<: *five_days, limits: {nadir_hz: 58.5}, cut: thermal, improve: false, on_insecure: mark}
  sweep_thermal_59: {<<: *five_days, limits: {nadir_hz: 59}, cut: thermal, improve: false, on_insecure: mark}
  sweep_thermal_59p25: {<<: *five_days, limits: {nadir_hz: 59.25}, cut: thermal, improve: false, on_insecure: mark}

  sweep_critical_58p5: {<<: *five_days, limits: {nadir_hz: 58.5}, cut: critical, improve: false, on_insecure: mark}
  sweep_critical_59: {<<: *five_days, limits: {nadir_hz: 59}, cut: critical, improve: false, on_insecure: mark}
  sweep_critical_59p25: {<<: *five_days, limits: {nadir_hz: 59.25}, cut: critical, improve: false, on_insecure: mark}
  sweep_critical_59p5: {<<: *five_days, limits: {nadir_hz: 59.5}, cut: critical, improve: false, on_insecure: mark}

  sweep_exact_58p5: {<<: *five_days, limits: {nadir_hz: 58.5}, cut: exact, on_insecure: mark}
  sweep_exact_59: {<<: *five_days, limits: {nadir_hz: 59}, cut: exact, on_insecure: mark}
  sweep_exact_59p25: {<<: *five_days, limits: {nadir_hz: 59.25}, cut: exact, on_insecure: mark}
  sweep_exact_59p5: {<<: *five_days, limits: {nadir_hz: 59.5}, cut: exact, on_insecure: mark}
