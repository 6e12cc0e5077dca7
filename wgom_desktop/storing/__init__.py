"""Writing a project to a .wgom file and reading it back. See docs/project-file.md."""
