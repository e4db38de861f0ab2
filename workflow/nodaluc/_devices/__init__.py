"""The equations of every machine, governor and inverter, each stated once as a block diagram.

Readers check parameters against these declarations. The linear solution, the stepper and the audit
all derive their equations from them.
"""
