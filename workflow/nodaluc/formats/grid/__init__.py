"""What the readers of grid files share: their records, and the way from those to a source."""
