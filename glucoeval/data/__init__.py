"""Readers for users' files, and the forecast task built from records."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, _declared = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _declared if not name.startswith("_")]
