# yaml-language-server: $schema=schema.json
#
# The paper's runs on three days of its case: every rule, cut and figure in a few minutes.
# The days hold hours that break 58 Hz and 1 Hz/s, and a seam lies before the last.
study: quick
case: rts_paper

chunks: {days: 2, warm_up_days: 1}

runs: # all on the same days, so that they share solves
  year_i: &days {first_day: 14, days: 3}
  year_ii: {<<: *days, limits: {nadir_hz: 58}, cut: thermal}
  year_iii: {<<: *days, limits: {nadir_hz: 58}, cut: critical}
  five_day_i: *days
  five_day_iv: {<<: *days, limits: {rocof_hz_s: 1}, cut: thermal}
  five_day_v: {<<: *days, limits: {rocof_hz_s: 1}, cut: critical}
  five_day_58: {<<: *days, limits: {nadir_hz: 58}, cut: critical}
  five_day_59: {<<: *days, limits: {nadir_hz: 59}, cut: critical}
  five_day_59p5: {<<: *days, limits: {nadir_hz: 59.5}, cut: critical}

report:
  trace_hours: [326, 372]

robustness:
  extra_seeds: {year_i: 1}
  filter_time_s: [0.02, 0.05]
  droop_pu: [0.04]
  momentum_s: [4]
  reactance_pu: [0.15]
