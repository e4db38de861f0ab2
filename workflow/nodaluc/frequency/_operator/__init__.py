"""A schedule's hours under an operator's rules: events, services, load damping and upper limits."""
