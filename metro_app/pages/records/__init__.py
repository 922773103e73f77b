"""The pages of the records, and of verifying a PDF."""
