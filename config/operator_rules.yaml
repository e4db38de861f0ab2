# yaml-language-server: $schema=schema.json
#
# Three simple rules that system operators use, beside a limit on the nadir at every bus. The table
# `rules` shows what each costs, and which hours each misses.
study: operator_rules
case: wecc9

reference_limits: &nodal {nadir_hz: 59.2}

runs:
  base: {days: 3}
  inertia_floor: {days: 3, limits: {inertia_mws: 800}} # any two of the three machines
  share_cap: {days: 3, limits: {non_synchronous_share: 0.75}} # Ireland's
  rocof: # Ireland's too
    days: 3
    limits: {rocof_hz_s: 1}
    cut: exact
    dynamics: {rocof_window_s: 0.5}
  nodal: {days: 3, limits: *nodal, cut: exact}
