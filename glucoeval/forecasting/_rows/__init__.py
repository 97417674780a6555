"""Read a forecast task: its columns, its subjects and what they were given."""
