"""Cuts against insecure schedules, and their rounds."""
