"""File -> Dataset. `reader` joins the steps.

1. `source` gets the bytes, out of an archive if need be.
2. A module of `formats`, with the help of `text`, turns them into a `Table` of cells as typed.
3. `guess` makes a `Plan` of what the cells mean, which the user's options overrule.
4. `build` makes the Dataset and its codebook.

Whatever a step assumes, it says in `Notes`.
"""
