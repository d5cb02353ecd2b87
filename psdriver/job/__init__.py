"""Joins the stages: a document and a printer become a stream of PostScript."""
