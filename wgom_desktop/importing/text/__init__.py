"""From bytes to cells: encodings, rows, the header and the table's body."""
