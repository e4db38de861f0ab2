# yaml-language-server: $schema=schema.json
#
# The paper's own algorithm on its full case, beside the dive. It runs on Gurobi if you have a
# licence for this size, and else on SCIP. docs/reproduction.md has the results.
study: branch_and_cut
case: rts_paper

dynamics:
  # As in config.yaml.
  sg: {momentum_s: 8, damping_pu: 1, droop_pu: 0.05, governor_gain: 1, governor_time_s: 0.5}

runs:
  # Table III. A day that stops at the time limit keeps a secure schedule, and reports its gap.
  five_day_i: &days
    first_day: 147
    days: 5
    solver: &search {method: branch_and_cut, gap: 0.01, time_limit_s: 300}
  five_day_iv: &iv {<<: *days, limits: {rocof_hz_s: 1}, cut: thermal, improve: false}
  five_day_v: &v {<<: *days, limits: {rocof_hz_s: 1}, cut: critical, improve: false}

  dive_i: {<<: *days, solver: {method: dive}}
  dive_iv: {<<: *iv, solver: {method: dive}}
  dive_v: {<<: *v, solver: {method: dive}}

  # Do cuts at early, poor incumbents make (14) dear? A good first schedule leaves none of those.
  started_iv: {<<: *iv, solver: &started {<<: *search, start_from_dive: true}}
  # The same at 58 Hz, which the dive's schedule keeps on these days without any cut.
  five_day_ii: &ii {<<: *days, limits: {nadir_hz: 58}, cut: thermal, improve: false}
  started_ii: {<<: *ii, solver: *started}

robustness:
  extra_seeds: {}
