"""The paper's four families, each with its near relatives."""
