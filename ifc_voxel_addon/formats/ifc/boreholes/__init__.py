"""Boreholes as IfcBorehole: our own, which read back whole, and those of other programs."""
