"""Sets text in any script: direction, choice of font, shaping and line breaks. For plain text and form fields."""
