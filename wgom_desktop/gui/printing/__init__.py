"""The exports that need Qt to paint them: PNG and PDF. They can run on a worker thread."""
