"""Pages, tables and charts in one house style. Knows nothing of planning."""
