"""What a heading says, in any language."""
