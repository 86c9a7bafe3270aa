"""Method 21 leak surveys: calibrations, leaks, re-monitoring, repairs and the audit of it all."""
