"""Where the tables are in a grid: which sheet, which header, which rows."""
