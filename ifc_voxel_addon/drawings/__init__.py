"""Sections and plans, as SVG, PDF and DXF."""

from .cross import cross_sections
from .details import Details
from .drawing import ENDINGS, Drawing
from .layout.scales import PAPERS
from .long import long_section
from .planes import plan, section

__all__ = ["ENDINGS", "PAPERS", "Details", "Drawing", "cross_sections", "long_section", "plan", "section"]
