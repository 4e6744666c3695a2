"""What every other package may use: errors, limits, progress, threads and safe file writing."""
