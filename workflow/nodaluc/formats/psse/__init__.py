"""PSS/E's power flow and dynamics files."""
