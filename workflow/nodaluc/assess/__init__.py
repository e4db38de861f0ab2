"""Check the frequency security of a schedule that was made elsewhere. No solver is needed."""

from nodaluc.assess.schedule import assess

__all__ = ["assess"]
