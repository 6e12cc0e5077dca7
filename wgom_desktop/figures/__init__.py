"""Results -> descriptions of plots. The window draws them, and exporting writes them as SVG."""
