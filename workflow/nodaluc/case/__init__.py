"""What a case is, the recipes that change it, and its stored form."""
