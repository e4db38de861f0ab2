"""How a figure is sized, fitted and written."""
