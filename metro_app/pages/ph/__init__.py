"""The pages of the Harned cell, the differential cell and the acidity function."""
