"""The page of a participant's submission."""
