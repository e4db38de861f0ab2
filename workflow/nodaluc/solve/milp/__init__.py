"""The MILP solvers, and branch-and-cut."""
