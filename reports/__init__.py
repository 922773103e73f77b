"""Results as documents, and documents in the terminal, as PDF and as XLSX."""
