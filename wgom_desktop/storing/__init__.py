"""Project <-> .wgom file. docs/project-file.md describes the format."""
