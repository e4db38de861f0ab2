# yaml-language-server: $schema=schema.json
#
# The three methods side by side, on a 9-bus case small enough for the licence that comes with
# gurobipy.
study: wecc9
case: wecc9

reference_limits: &limits {nadir_hz: 59.2}

runs:
  base: {days: 3}
  dive: &secure {days: 3, limits: *limits, cut: critical}
  milp: {<<: *secure, solver: {method: milp, name: highs, gap: 0.001}}
  branch_and_cut: {<<: *secure, solver: {method: branch_and_cut, gap: 0.001}}
  scip: {<<: *secure, solver: {method: branch_and_cut, name: scip, gap: 0.001}}
