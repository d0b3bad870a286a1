"""Job files: read them, run them, and run them over many values."""
