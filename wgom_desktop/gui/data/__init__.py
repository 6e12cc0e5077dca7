"""Choosing how a file is read: the state of the choices, the import dialog and the Data tab."""
