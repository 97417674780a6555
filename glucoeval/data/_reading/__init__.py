"""One way in for records, forecast tables and meter pairs."""

from .records import read_records

__all__ = ["read_records"]
