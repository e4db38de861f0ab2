"""The constants of the search for a secure schedule, each with its reason."""

# Rounds of cuts
USUAL_ROUNDS = 100
"""The default of `max_rounds`. Whoever sets fewer asks for a short search, and gets no other."""
SENSITIVITY_ROUNDS = 8
"""Cuts with slopes need a few rounds. If they take more, they are going round in circles."""
SENSITIVITY_CUTS = 48
"""Where more are needed, the search from inside is faster: its hours share their slopes."""
EXACT_OVERSHOOT = 0.003
"""A smaller share above the least cost is about what the exact cut's own margin costs."""
PAPERS_OVERSHOOT = 0.03
"""Cuts (14) and (15) move in steps of 5 and 10 %. What a part of one step costs is their due."""

# Sensitivities
STEP = 0.05
"""Of a finite difference, as a share of the loss: some hundred times the simulation's error."""
LEAST_SLOPE = 0.01
"""In MW of safe loss for each MW held. A smaller one could be the simulation's error."""
SMOOTH = 0.98
"""If the safe loss takes less of any limit, what bounds it is a collapse, and has no slope."""
NEAR_UNITS = 6
"""They decide a bus's first dip, and are tried one by one. The others act as a group."""
ALL_SIMULATED = 12
"""Up to so many units are all tried one by one where each try is a simulation."""
ALL_SOLVED = 80
NEAR_SOLVED = 12
"""The same two numbers for the linear model, in which a try is far cheaper."""

# The search from inside
LEAST_MW = 0.005
"""The output that keeps an inverter online, and by which the largest unit stays the largest."""
EXCESS_USD_PER_MW = 1e5, 1e7
"""The price of an insecure MW is the day's cost, so that any start pays, within these limits."""
DISPATCH_ROUNDS = 15
"""The most rounds of cuts for one commitment. The linear model needs one for each unit."""
DIVES = 4
"""The most in a row that find nothing better. Each teaches the next what its commitment allows."""
WORK_PER_PERCENT = 20_000
"""The work, in the unit of `dive.budget`, that is spent for each per cent that could be saved."""
MOST_WORK = 100_000
"""On lowering a day's cost. The search for a first secure schedule may take two dives' budgets."""
LARGEST_BUDGET = 500_000
"""A dive's budget grows with the grid. Simulations get no more than this, a minute or two."""
WORK_WHEN_IMPOSSIBLE = 0.15
"""In dives' budgets: what is spent on the least insecure schedule, where none can be secure."""
WORK_PER_DIVE_STATUS = 3
"""What a usual dive takes for each unit and hour. No search begins that cannot pay for one."""
WORTHWHILE = 1e-6
"""A smaller saving, as a share of the cost, is rounding or the tie-break."""

# The bound
MOST_ENUMERATED = 7
"""With up to so many units to switch, the linear model is solved for every combination."""
MOST_BRANCHED = 12
"""With more thermal units, the bound is that of the LP relaxation, and takes no second dive."""
