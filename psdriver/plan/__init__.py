"""Rewrites a page into what one printer can do. Knows no syntax."""
