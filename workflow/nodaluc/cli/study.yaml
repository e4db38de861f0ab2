# A nodaluc study. Run it with `nodaluc run FILE`; add `-n` to check it and solve nothing.
# What is commented out shows a default or an example. config/README.md lists every key.

# Names the folders results/<study> and figures/<study>.
study: my_study

# The grid: rts_paper, rts_stock, wecc9, or your own files, which `nodaluc check PATH` validates.
# A relative path starts from the folder that you run in.
# This one is the 9-bus case wecc9, with spinning reserve for the loss of its largest machine.
case: wecc9_reserve
# To change the data on the way in, give a recipe:
# case:
#   source: my_grid
#   drop: [oil]
#   interfaces: {pv: gfl}

dynamics:
  # nominal_hz: 50 # by default the frequency that the case states, or else 60
  # A unit at its maximum cannot answer a trip. The paper's linear model lets it, and so calls hours
  # secure in which the frequency would collapse. With this, each unit stops at its limit, and a run
  # with limits holds back the power that the trips need. Set it to false for the paper's model.
  headroom: true
  storage_online: true # a battery responds also while it is idle or charging
  # Per unit on each unit's own rating. A bus with both SGs and GFMs needs reactance_pu above
  # zero: 0.15 is usual. What you set here replaces the typical values of a grid file.
  # sg: {momentum_s: 8, droop_pu: 0.05, reactance_pu: 0}
  # gfm: {filter_time_s: 0.0318, droop_pu: 0.05, reactance_pu: 0}
  # inertia_from_data: true
  # by_kind: {thermal: {governor_time_s: 7}}

# What counts as secure in a run that has no limits of its own.
reference_limits: {nadir_hz: 58}

# Each run is written to results/<study>/runs/<name>. Day 1 is the first day of the data.
runs:
  # The cheapest schedule. It is checked against reference_limits, and breaks them. In some
  # hours only a single bus does, so that a check of the centre of inertia would miss them.
  base:
    first_day: 1
    days: 1
    contingencies: all # or largest: only the unit with the largest output trips
  # The same day, held to the limit. `nodaluc explain secure` says how.
  secure:
    first_day: 1
    days: 1
    contingencies: all
    limits:
      nadir_hz: 58
      # rocof_hz_s: 2
      # settled_hz: 59
    cut: exact # or the paper's: thermal (14), critical (15)
    # on_insecure: mark # go on where no schedule meets the limits
    # solver: {method: milp, gap: 0.01} # a proven gap, at many times the cost

# What if? Each run is solved again for each scenario and value, and the report compares them.
# scenarios:
#   no_coal: {case: {retire: [coal]}}
#   battery: {case: {add: {new: {technology: battery, bus: 5, power_mw: 40, hours: 4}}}}
# sweeps:
#   nadir: {setting: limits.nadir_hz, values: [57.5, 58.5]}

report:
  paper: false # true adds the paper's numbered figures, and the verdicts on its claims
  pdf: false # true writes each figure as PDF too, beside its PNG

formulation:
  # A single day needs no view of the next. For a run of several days, set this to 24, the default.
  look_ahead_h: 0
  # Spares a grid of up to 10 units half a minute of compiling. It does nothing to a larger one.
  quick_start: true
  # Constraints of your own, such as a cap on emissions: a function that is given the Pyomo model.
  # constraints: [carbon.py:cap]

# A run is split into jobs of this many days, which are solved in parallel.
# chunks: {days: 28}
