"""The page that evaluates coulometric runs."""
