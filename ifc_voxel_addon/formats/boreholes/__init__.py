"""Boreholes from AGS, GEF and BRO XML, and the check that the holes of every format go through."""
