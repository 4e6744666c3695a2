"""Log against model: which class each code of a log stands for, and how far a grid agrees with the holes."""
