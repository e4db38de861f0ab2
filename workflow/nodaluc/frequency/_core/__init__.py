"""Contingencies, their simulation and the verdict on them."""
