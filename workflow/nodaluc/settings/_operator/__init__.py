"""A system operator's events, services, simple rules and presets."""
