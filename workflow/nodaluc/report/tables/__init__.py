"""The tables. Each function takes `Inputs` and returns a `Table`."""
