"""Finds the line limits that a solution breaks."""
