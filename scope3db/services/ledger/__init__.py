"""What firm rows mean: stock, receipts, edits, the frozen window, numbering and the morning's position."""
