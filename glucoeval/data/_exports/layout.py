from .._reading.tables.vocabulary import MGDL, MMOL  # noqa: F401
