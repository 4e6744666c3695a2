"""The settings and operators behind the Boreholes panels."""
