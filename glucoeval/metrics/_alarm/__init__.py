"""Warnings of lows and highs, judged at equal false alarms."""
