"""Checks of a stored run that share no code with the optimisation model."""
