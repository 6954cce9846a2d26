"""One reader for each logging app, and what they share."""
