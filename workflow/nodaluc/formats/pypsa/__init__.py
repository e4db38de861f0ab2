"""PyPSA's networks, as netCDF or as a folder of CSV files."""
