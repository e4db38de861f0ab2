"""The frequency at every bus after a disturbance, equations (2)-(9)."""
