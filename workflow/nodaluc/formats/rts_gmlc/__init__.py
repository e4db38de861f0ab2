"""A folder of CSV files in RTS-GMLC's format."""
