"""Runs side by side, on the same grid or on different ones."""
