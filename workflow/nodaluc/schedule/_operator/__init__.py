"""The constraints of a system operator's events, services and simple rules."""
