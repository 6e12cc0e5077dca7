"""The exports that need Qt to paint them: PNG, PDF and Word. They can run on a worker thread."""
