"""Pictures, as Display classes in the manner of scikit-learn."""

__all__: list[str] = []
