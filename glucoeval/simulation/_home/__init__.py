"""People with type 1 diabetes, living at home on a pump."""
