"""Adobe Illustrator drawings that do not carry the procsets which define their operators."""
