"""What the importers of drawings share: paints, shapes, type and a canvas that writes them as PDF."""
