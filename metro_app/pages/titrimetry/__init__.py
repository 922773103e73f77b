"""The pages of endpoints and of purity."""
