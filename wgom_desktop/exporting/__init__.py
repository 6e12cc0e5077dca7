"""Analysis -> sentences, tables and files."""
