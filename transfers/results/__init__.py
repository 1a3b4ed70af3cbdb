"""From the close to the published result, with its figures, explanations, maps and bundle."""
