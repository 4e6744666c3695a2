"""What a site holds beside its grids, brought onto a section or a plan."""
