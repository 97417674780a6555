"""What the numbers of a record reveal of its making: filling, smoothing and copying."""
