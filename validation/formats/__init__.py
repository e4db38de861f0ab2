"""Each reader of grid files against the tool that the format belongs to."""
