"""Cells to typed values, however they are spelt."""
