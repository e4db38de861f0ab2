"""Days rolled into chunks, and chunks joined into one schedule."""
