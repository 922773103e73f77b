"""The page of key comparisons."""
