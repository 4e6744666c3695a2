"""The toolbar tools."""
