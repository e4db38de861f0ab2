"""The figures. Each `draw…` function takes `Inputs` and returns a Matplotlib figure."""
