"""Commitment by prices, for a fleet that is too large to dive on and that regions cannot split."""
