"""Checks made once, at the door. Internal: every public function calls them for you."""

__all__: list[str] = []
