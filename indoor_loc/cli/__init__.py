"""The `indoor-loc` command."""
