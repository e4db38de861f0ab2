"""A real event, simulated on one bus from its sequence of losses."""
