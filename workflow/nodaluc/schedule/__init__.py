"""The unit commitment model, equations (10)-(13), stated once in Pyomo."""
