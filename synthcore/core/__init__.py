"""What every layer shares: parameters, progress, errors, settings, device and limits."""
