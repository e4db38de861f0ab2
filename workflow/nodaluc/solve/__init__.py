"""One day's window, solved and cut until it is secure."""
