"""What follows from a result: other measures of stress and strain, the yield stress, and means per grain."""
