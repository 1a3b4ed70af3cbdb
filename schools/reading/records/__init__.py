"""From rows to posts, teachers and ticks."""
