"""A grid and its hourly series: read, changed by a recipe, validated and stored."""
