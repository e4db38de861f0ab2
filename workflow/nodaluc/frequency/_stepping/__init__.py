"""A contingency followed in time. This package knows blocks, and no device."""
