"""Unit commitment with frequency limits at every bus."""

from nodaluc import aliases

aliases.install()
