"""MATPOWER's cases and change tables."""
