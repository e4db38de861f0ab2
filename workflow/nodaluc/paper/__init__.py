"""All that is about the one paper: its claims, its numbering and the names of its runs."""
