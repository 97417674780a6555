"""What every stage uses: options, limits, the log of notices, privacy and text operations."""
