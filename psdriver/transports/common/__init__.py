"""What the links share."""
