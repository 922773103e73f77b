"""The page of air density, buoyancy and molar mass."""
