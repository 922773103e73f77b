"""The pages that run a titration and describe the bench."""
