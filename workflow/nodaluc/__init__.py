"""Unit commitment with frequency limits at every bus."""
