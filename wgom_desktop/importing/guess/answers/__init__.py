"""What a column's cells mean: steps of a scale, ticks, or codes for no answer."""
