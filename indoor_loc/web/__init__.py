"""The pages: the editor, and the live view with its endpoint for a phone."""
