"""What a table's rows say, with all that qualifies them, as typed edits."""
