"""What the methods share: residuals, descent, ranges, noise, intervals and statistics."""
