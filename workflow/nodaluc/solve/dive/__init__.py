"""The LP, and the search from it to a whole commitment."""
