"""The `nodaluc` command."""
