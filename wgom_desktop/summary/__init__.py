"""StudyResults as sentences, portraits and tables, for the window and for every export."""
