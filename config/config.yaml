# yaml-language-server: $schema=schema.json
#
# The paper's study. Every key is described in README.md, beside this file. Each assumed value is
# marked (assumed) here, and explained in docs/method.md.
study: paper
case: rts_paper

formulation:
  look_ahead_h: 24
  balance_slack_usd_per_mwh: 10000
  reserve_slack_usd_per_mwh: 1000

# The paper prints no parameter (assumed). The turbine time is that of the public models of the
# authors' group, and the others are textbook values: see docs/reproduction.md.
dynamics:
  nominal_hz: 60
  sg: {momentum_s: 8, damping_pu: 1, droop_pu: 0.05, governor_gain: 1, governor_time_s: 0.5}
  gfm: {droop_pu: 0.05, filter_time_s: 0.0318}
  online: available
  rocof_window_s: 0.5
  rocof_method: from_trip

chunks: {days: 28, warm_up_days: 1}

runs:
  # `improve: false` keeps the schedule that the paper's cuts give, even where they overshoot.
  # Table II, Figs 4-8: no limit, then cut (14), then cut (15).
  year_i: {days: 365}
  year_ii: {days: 365, limits: {nadir_hz: 58}, cut: thermal, improve: false}
  year_iii: {days: 365, limits: {nadir_hz: 58}, cut: critical, improve: false}

  # Table III, Figs 10 and 11. The paper does not date its five days: these fit it best.
  five_day_i: {first_day: 147, days: 5}
  five_day_iv: {first_day: 147, days: 5, limits: {rocof_hz_s: 1}, cut: thermal, improve: false}
  five_day_v: {first_day: 147, days: 5, limits: {rocof_hz_s: 1}, cut: critical, improve: false}

  # Fig. 9.
  five_day_58: {first_day: 147, days: 5, limits: {nadir_hz: 58}, cut: critical, improve: false}
  five_day_59: {first_day: 147, days: 5, limits: {nadir_hz: 59}, cut: critical, improve: false}
  five_day_59p5: {first_day: 147, days: 5, limits: {nadir_hz: 59.5}, cut: critical, improve: false}

report:
  trace_hours: [5000, 636]
  rocof_windows_s: [0.5, 0.25, 0.1, 0.05]

robustness:
  filter_time_s: [0.00833, 0.02, 0.025, 0.04, 0.05] # the first is the group's 120 rad/s
  governor_time_s: [2, 5]
  orders: 12
  hour_orders: 200
  reruns:
    turbine_5s: {dynamics: {sg: {governor_time_s: 5}}} # the library's default
    producing: {dynamics: {online: producing}, runs: [year_i, year_ii]}
