"""The ways to draw a page, and the choice among them by the time that each takes the printer."""
