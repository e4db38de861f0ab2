# yaml-language-server: $schema=schema.json
#
# A week of RTS-GMLC as it is published, with and without a limit for every unit's trip.
study: stock
case: rts_stock

dynamics:
  # Stock buses hold both SGs and GFMs, which needs a reactance between each and its bus.
  sg: {reactance_pu: 0.15}
  gfm: {reactance_pu: 0.15}
  inertia_from_data: true

reference_limits: {nadir_hz: 59}

runs:
  base: {first_day: 99, days: 7, contingencies: all}
  secure: {first_day: 99, days: 7, contingencies: all, limits: {nadir_hz: 59}, cut: exact}
