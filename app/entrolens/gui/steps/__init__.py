"""The steps on the left, which follow the data: Image, Prepare, Threshold and Objects."""
