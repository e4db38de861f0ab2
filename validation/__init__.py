"""Our frequency model against ANDES, a nonlinear AC simulator. Run `python -m validation`."""
