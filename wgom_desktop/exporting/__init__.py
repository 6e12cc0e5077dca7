"""Project -> files: tables, figures and the report."""
