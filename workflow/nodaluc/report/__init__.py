"""The tables and figures of any study."""
