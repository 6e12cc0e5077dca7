"""The parts of the window. Each listens to the document, and none knows another."""
