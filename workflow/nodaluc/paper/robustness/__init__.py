"""How far the findings rest on the seed, and on values that the paper does not print."""
