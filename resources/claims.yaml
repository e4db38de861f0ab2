# The checkable claims of Trujillo, Cole and Hodge, "Nodal Frequency Stability-Constrained UC & ED
# for Renewable-Dominated Power Systems" (arXiv:2606.15706v1), in our words.
#
# `paper` is the printed value, or our summary of a claim that is made in words. It is only ever
# compared against. `tolerance` names the test that our value must pass. The tolerances were fixed
# before any verdict was computed, though with a prototype's results known. Do not move them to
# change a verdict.
format_version: 1

# A claim is judged only on this case, with the default formulation, with these dynamics or the
# default ones, and on runs that are set like these. The seed, the solver and the chunks are free.
case: rts_paper
dynamics:
  sg: {governor_time_s: 0.5}
runs:
  year_i: {days: 365}
  year_ii: {days: 365, limits: {nadir_hz: 58}, cut: thermal}
  year_iii: {days: 365, limits: {nadir_hz: 58}, cut: critical}
  # The paper does not date its five days. These were picked as the best fit to row i of Table III.
  five_day_i: {first_day: 147, days: 5}
  five_day_iv: {first_day: 147, days: 5, limits: {rocof_hz_s: 1}, cut: thermal}
  five_day_v: {first_day: 147, days: 5, limits: {rocof_hz_s: 1}, cut: critical}
  five_day_58: {first_day: 147, days: 5, limits: {nadir_hz: 58}, cut: critical}
  five_day_59: {first_day: 147, days: 5, limits: {nadir_hz: 59}, cut: critical}
  five_day_59p5: {first_day: 147, days: 5, limits: {nadir_hz: 59.5}, cut: critical}

# Tests: `within` (of the paper's value, in its unit), `within_percent` (of it), `at_least`,
# `above` and `below` (a bound on our value), and `none` (reported, never judged).
tolerances:
  exact:
    test: within
    value: 0
    reason: The paper says all, none or a definite number, so one exception contradicts it.
  whole_mva:
    test: within
    value: 0.5
    reason: Table I is printed in whole MVA, and the ratings involve no solver.
  average:
    test: within_percent
    value: 2
    reason: >-
      Two decimals round a value by up to 0.6 %, and schedules within a usual 1 % gap of the
      optimum differ by about as much again on each side. The paper does not print its gap.
  other_hardware:
    test: none
    reason: >-
      The paper's times are wall times of Gurobi on an eight-core laptop. Ours are CPU times of
      another method on another machine.
  count_of_43:
    test: within
    value: 13
    reason: >-
      Equally cheap schedules put different hours over a threshold. Twice the square root of 43 is
      two standard deviations of a count of chance events.
  count_of_18:
    test: within
    value: 8
    reason: Twice the square root of 18, as for the count of 43.
  cost_change:
    test: within
    value: 2
    reason: >-
      The paper's change is worked out from two rounded costs, which leaves about one percentage
      point open. A usual 1 % gap adds another.
  dispatch_change:
    test: within
    value: 1.5
    reason: >-
      Rounding of the two dispatches leaves half a percentage point open, and a usual 1 % gap adds
      one.
  about_nothing:
    test: within
    value: 1
    reason: A change in cost within a usual 1 % gap cannot be told from none.
  costs_more:
    test: above
    value: 1
    reason: A rise in cost counts once it exceeds a usual 1 % gap.
  soars:
    test: at_least
    value: 25
    reason: The paper gives no number. We take a quarter as the least rise that "soar" could mean.
  top_quarter:
    test: at_least
    value: 75
    reason: We take "generally high" to mean that the median such hour is in the top quarter.
  holds_58_hz:
    test: at_least
    value: 58
    reason: The paper's own limit.
  breaks_58_hz:
    test: below
    value: 58
    reason: The paper's own limit.
  near_nominal:
    test: at_least
    value: 59.5
    reason: The paper gives no number. 59.5 Hz is the tightest limit that it uses anywhere.
  positive:
    test: above
    value: 0
    reason: The claim is about the direction alone. The spread over seeds shows how firm it is.
  negative:
    test: below
    value: 0
    reason: The claim is about the direction alone. The spread over seeds shows how firm it is.
  a_machine_more:
    test: at_least
    value: 1
    reason: We take one machine on average as the least that "many more" could mean.
  slower:
    test: at_least
    value: 1.1
    reason: >-
      A ratio of two times on one machine can be compared. It must exceed the tenth by which CPU
      times vary there.
  rising:
    test: above
    value: 1
    reason: The claim is about the direction alone.

# What a test in docs/reproduction.md showed to move our value to the paper's, or past it. A claim
# that differs, and names none of these, is "unexplained".
causes:
  unprinted: the GFM filter, the droop or the order of curtailment
  order: the order of curtailment, if curtailed inverters do not respond
  turbine: a slow turbine

claims:
  # The case
  case.buses:
    statement: The system has 73 buses
    section: V-A
    paper: 73
    unit: buses
    tolerance: exact
  case.mixed_buses:
    statement: No bus holds both SGs and GFMs
    section: V-A
    paper: 0
    unit: buses
    tolerance: exact
  table_1.thermal:
    statement: Gas and steam capacity
    section: Table I
    paper: 8681
    unit: MVA
    tolerance: whole_mva
  table_1.nuclear:
    statement: Nuclear capacity
    section: Table I
    paper: 447
    unit: MVA
    tolerance: whole_mva
  table_1.pv:
    statement: PV capacity
    section: Table I
    paper: 8611
    unit: MVA
    tolerance: whole_mva
  table_1.wind:
    statement: Wind capacity
    section: Table I
    paper: 3307
    unit: MVA
    tolerance: whole_mva
  table_1.storage:
    statement: Battery capacity
    section: Table I
    paper: 1000
    unit: MVA
    tolerance: whole_mva
  table_1.interfaces:
    statement: Thermal units are SGs and all others GFMs
    section: Table I
    paper: 0
    unit: exceptions
    tolerance: exact

  # The year without frequency limits
  base.insecure_hours:
    statement: Hours of the base year with a node under 58 Hz
    section: V-A
    paper: 43
    unit: h
    tolerance: count_of_43
    cause: unprinted
  base.at_gfm_nodes:
    statement: Share of those hours in which only GFM nodes go under
    section: V-A, Fig. 4
    paper: 100
    unit: "%"
    tolerance: exact
    cause: turbine
  base.seen_by_coi:
    statement: Those hours in which the COI goes under too
    section: V-A
    paper: 0
    unit: h
    tolerance: exact
    cause: turbine
  base.gfm_share:
    statement: GFM share of the median such hour, as a percentile of the year
    section: V-A, Fig. 5
    paper: high
    unit: percentile
    tolerance: top_quarter
    cause: order
  hour_5000.nadir:
    statement: Lowest nodal frequency in hour 5000
    section: V-A, Fig. 6
    paper: secure
    unit: Hz
    tolerance: holds_58_hz
  hour_636.nadir:
    statement: Lowest nodal frequency in hour 636
    section: V-A, Fig. 6
    paper: insecure
    unit: Hz
    tolerance: breaks_58_hz
    cause: order
  hour_636.nodes:
    statement: Nodes under 58 Hz in hour 636
    section: V-A, Fig. 6
    paper: 1
    unit: nodes
    tolerance: exact
    cause: order
  hour_636.coi:
    statement: Lowest COI frequency in hour 636
    section: V-A, Fig. 6
    paper: near nominal
    unit: Hz
    tolerance: near_nominal

  # The year at 58 Hz. Changes and ratios are worked out from Table II
  ii.insecure_hours:
    statement: Hours under 58 Hz that cut (14) leaves
    section: V-B
    paper: 0
    unit: h
    tolerance: exact
  ii.cost_change:
    statement: Cut (14) raises the year's production cost
    section: V-B, Table II
    paper: 3.3
    unit: "%"
    tolerance: cost_change
  ii.cost_when_insecure:
    statement: Cut (14) raises the cost of the hours that were insecure
    section: V-B, Fig. 7
    paper: soars
    unit: "%"
    tolerance: soars
  ii.sg_change:
    statement: Cut (14) raises SG dispatch
    section: V-B, Table II
    paper: 2.4
    unit: "%"
    tolerance: dispatch_change
  iii.insecure_hours:
    statement: Hours under 58 Hz that cut (15) leaves
    section: V-C
    paper: 0
    unit: h
    tolerance: exact
  iii.cost_change:
    statement: Cut (15) leaves the year's production cost as it was
    section: V-C, Table II
    paper: 0
    unit: "%"
    tolerance: cost_change
  iii.sg_change:
    statement: Cut (15) leaves SG dispatch as it was
    section: V-C, Table II
    paper: 0
    unit: "%"
    tolerance: dispatch_change
  nadir.cheaper:
    statement: At 58 Hz, (14) costs more than (15)
    section: V-F
    paper: 3.3
    unit: "%"
    tolerance: positive
  nadir.faster:
    statement: At 58 Hz, (14) takes longer than (15)
    section: V-F
    paper: 1.44
    unit: times
    tolerance: slower

  # Table II
  table_2.i.sg_gw:
    statement: Year i, mean SG dispatch
    section: Table II
    paper: 2.12
    unit: GW
    tolerance: average
  table_2.i.gfm_gw:
    statement: Year i, mean GFM dispatch
    section: Table II
    paper: 2.37
    unit: GW
    tolerance: average
  table_2.i.cost_musd:
    statement: Year i, production cost
    section: Table II
    paper: 0.92
    unit: M$/day
    tolerance: average
  table_2.i.time:
    statement: Year i, solve time
    section: Table II
    paper: 3.16
    unit: h
    tolerance: other_hardware
  table_2.ii.sg_gw:
    statement: Year ii, mean SG dispatch
    section: Table II
    paper: 2.17
    unit: GW
    tolerance: average
  table_2.ii.gfm_gw:
    statement: Year ii, mean GFM dispatch
    section: Table II
    paper: 2.31
    unit: GW
    tolerance: average
  table_2.ii.cost_musd:
    statement: Year ii, production cost
    section: Table II
    paper: 0.95
    unit: M$/day
    tolerance: average
  table_2.ii.time:
    statement: Year ii, solve time
    section: Table II
    paper: 17.28
    unit: h
    tolerance: other_hardware
  table_2.iii.sg_gw:
    statement: Year iii, mean SG dispatch
    section: Table II
    paper: 2.12
    unit: GW
    tolerance: average
  table_2.iii.gfm_gw:
    statement: Year iii, mean GFM dispatch
    section: Table II
    paper: 2.37
    unit: GW
    tolerance: average
  table_2.iii.cost_musd:
    statement: Year iii, production cost
    section: Table II
    paper: 0.92
    unit: M$/day
    tolerance: average
  table_2.iii.time:
    statement: Year iii, solve time
    section: Table II
    paper: 11.97
    unit: h
    tolerance: other_hardware

  # Tighter limits
  limit_58.cost_change:
    statement: A limit of 58 Hz costs about nothing over five days
    section: V-D, Fig. 9
    paper: 0
    unit: "%"
    tolerance: about_nothing
  limit_59.cost_change:
    statement: A limit of 59 Hz costs about nothing over five days
    section: V-D, Fig. 9
    paper: 0
    unit: "%"
    tolerance: about_nothing
  limit_59p5.cost_change:
    statement: A limit of 59.5 Hz costs more over five days
    section: V-D, Fig. 9
    paper: more
    unit: "%"
    tolerance: costs_more
  limit_59p5.first_days:
    statement: A limit of 59.5 Hz costs more in the first two days
    section: V-D, Fig. 9
    paper: more
    unit: "%"
    tolerance: costs_more

  # Five days at 1 Hz/s. Changes and ratios are worked out from Table III
  rocof.insecure_hours:
    statement: Hours of the five base days over 1 Hz/s
    section: V-E
    paper: 18
    unit: h
    tolerance: count_of_18
  iv.insecure_hours:
    statement: Hours over 1 Hz/s that cut (14) leaves
    section: V-E
    paper: 0
    unit: h
    tolerance: exact
  iv.cost_change:
    statement: Cut (14) raises the five days' production cost
    section: V-E, Table III
    paper: 19.8
    unit: "%"
    tolerance: cost_change
  iv.sgs_online:
    statement: Cut (14) keeps more SGs online than the base case, on average
    section: V-E, Fig. 10
    paper: many more
    unit: SGs
    tolerance: a_machine_more
  v.insecure_hours:
    statement: Hours over 1 Hz/s that cut (15) leaves
    section: V-E
    paper: 0
    unit: h
    tolerance: exact
  v.cost_change:
    statement: Cut (15) hardly changes the five days' production cost
    section: V-F, Table III
    paper: -1.2
    unit: "%"
    tolerance: cost_change
  v.sgs_online:
    statement: Cut (15) keeps fewer SGs online than the base case, on average
    section: V-E, Fig. 10
    paper: fewer
    unit: SGs
    tolerance: negative
  rocof.cheaper:
    statement: At 1 Hz/s, (14) costs more than (15)
    section: V-F
    paper: 21.3
    unit: "%"
    tolerance: positive
  rocof.faster:
    statement: At 1 Hz/s, (14) takes longer than (15)
    section: V-F
    paper: 3.18
    unit: times
    tolerance: slower
  rocof.windows:
    statement: Each shorter window shows a higher mean RoCoF (the least such step)
    section: V-E, Fig. 11
    paper: higher
    unit: times
    tolerance: rising

  # Table III
  table_3.i.sg_gw:
    statement: Five days i, mean SG dispatch
    section: Table III
    paper: 1.92
    unit: GW
    tolerance: average
  table_3.i.gfm_gw:
    statement: Five days i, mean GFM dispatch
    section: Table III
    paper: 2.70
    unit: GW
    tolerance: average
  table_3.i.cost_musd:
    statement: Five days i, production cost
    section: Table III
    paper: 0.81
    unit: M$/day
    tolerance: average
  table_3.i.time:
    statement: Five days i, solve time
    section: Table III
    paper: 6.54
    unit: min
    tolerance: other_hardware
  table_3.iv.sg_gw:
    statement: Five days iv, mean SG dispatch
    section: Table III
    paper: 2.18
    unit: GW
    tolerance: average
  table_3.iv.gfm_gw:
    statement: Five days iv, mean GFM dispatch
    section: Table III
    paper: 2.44
    unit: GW
    tolerance: average
  table_3.iv.cost_musd:
    statement: Five days iv, production cost
    section: Table III
    paper: 0.97
    unit: M$/day
    tolerance: average
  table_3.iv.time:
    statement: Five days iv, solve time
    section: Table III
    paper: 74.68
    unit: min
    tolerance: other_hardware
  table_3.v.sg_gw:
    statement: Five days v, mean SG dispatch
    section: Table III
    paper: 1.90
    unit: GW
    tolerance: average
  table_3.v.gfm_gw:
    statement: Five days v, mean GFM dispatch
    section: Table III
    paper: 2.72
    unit: GW
    tolerance: average
  table_3.v.cost_musd:
    statement: Five days v, production cost
    section: Table III
    paper: 0.80
    unit: M$/day
    tolerance: average
  table_3.v.time:
    statement: Five days v, solve time
    section: Table III
    paper: 23.50
    unit: min
    tolerance: other_hardware
