# yaml-language-server: $schema=schema.json
#
# A year that is secure with the headroom that units really have, beside two under the linear model.
study: headroom
case: rts_paper

dynamics:
  # As in config.yaml.
  sg: {momentum_s: 8, damping_pu: 1, droop_pu: 0.05, governor_gain: 1, governor_time_s: 0.5}

runs:
  year_i: {days: 365}
  year_all_units: {days: 365, limits: {nadir_hz: 58}, cut: exact, contingencies: all}
  year_headroom:
    days: 365
    limits: {nadir_hz: 58, settled_hz: 59}
    cut: exact
    contingencies: all
    dynamics: {headroom: true, storage_online: true}
