"""A dual simplex method that goes on from its last basis at almost no cost. Compiled by numba."""
