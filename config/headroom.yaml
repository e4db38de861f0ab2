# yaml-language-server: $schema=schema.json
#
# A year that is secure with the headroom that units really have, beside two under the linear model.
study: headroom
case: rts_paper

dynamics:
  sg: {governor_time_s: 0.5} # as in the paper's study

runs:
  year_i: {days: 365}
  year_all_units: {days: 365, limits: {nadir_hz: 58}, cut: exact, contingencies: all}
  year_headroom:
    days: 365
    limits: {nadir_hz: 58, settled_hz: 59}
    cut: exact
    contingencies: all
    dynamics: {headroom: true, storage_online: true}
