"""A reader for each source of a case, and the readers of tables and dates."""
