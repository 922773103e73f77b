"""The page of uncertainty budgets."""
