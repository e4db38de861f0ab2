# yaml-language-server: $schema=schema.json
#
# What if the nuclear plant of the paper's case retires? docs/examples/retire-a-plant.md goes
# through it. The two devices have the buses and sizes that `nodaluc site` finds there.
study: retire
case: rts_paper

dynamics:
  sg: {governor_time_s: 0.5} # as in config.yaml
  storage_online: true # a battery responds also while it is idle

reference_limits: {nadir_hz: 58.5}

runs: # 18 to 24 February
  base: {first_day: 49, days: 7}
  secure: {first_day: 49, days: 7, limits: {nadir_hz: 58.5}, cut: exact}

scenarios:
  retired:
    case: {retire: [nuclear]}
  battery:
    runs: [secure]
    case:
      retire: [nuclear]
      add:
        new_battery: {technology: battery, hours: 4, bus: 119, power_mw: 89.5}
  condenser:
    runs: [secure]
    case:
      retire: [nuclear]
      add:
        new_condenser: {technology: condenser, bus: 122, rating_mva: 126}

sweeps:
  nadir: {scenario: retired, setting: limits.nadir_hz, values: [58.25, 58.5, 58.75]}

report: {paper: false, pdf: false}
