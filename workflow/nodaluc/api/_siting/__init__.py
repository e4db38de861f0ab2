"""Where a device helps most, and how large it must be."""
