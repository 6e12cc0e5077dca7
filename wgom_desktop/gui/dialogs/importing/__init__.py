"""The import dialog: panels around one draft of the reading."""
