"""`read_texts`, for code outside the reader."""

from emissions.tables.cells.texts import read_texts

__all__ = ["read_texts"]
