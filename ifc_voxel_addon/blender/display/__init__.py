"""What is drawn. It is derived from the stored grid and never read back."""
