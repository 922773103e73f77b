"""The page of evidence for calibration and measurement capabilities (CMCs)."""
