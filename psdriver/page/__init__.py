"""The display list: what a page shows, in neither format."""
