"""The paper's claims, and how far a study reproduces each."""
