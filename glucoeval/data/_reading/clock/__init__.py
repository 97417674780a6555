"""Stage 3: columns of times, and their zones."""
