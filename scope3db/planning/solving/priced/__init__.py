"""Benders for large plants, where most parts enter the look-ahead only as prices."""
