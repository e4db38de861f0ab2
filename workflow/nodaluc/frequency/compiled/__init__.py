"""The inner loops of `modes` and `exponentials`. Numba is slow to import, so they do that late."""
