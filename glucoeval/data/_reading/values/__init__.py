"""Stage 3: columns of numbers, glucose and names."""
