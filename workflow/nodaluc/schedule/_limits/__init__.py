"""Limits on reserves within ramps, and on flows after line outages."""
