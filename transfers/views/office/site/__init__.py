"""The pages on which a department makes the site its own."""
