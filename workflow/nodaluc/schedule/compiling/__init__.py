"""What makes compiling a large model quick."""
