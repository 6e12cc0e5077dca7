"""File -> Dataset, in three steps.

1. `source` gets the bytes, out of an archive if need be.
2. A module of `formats` turns them into a `Table` of cells as typed.
3. `reader` guesses what the table means, applies the user's options and builds the Dataset.

Whatever a step assumes, it says in `Notes`.
"""
