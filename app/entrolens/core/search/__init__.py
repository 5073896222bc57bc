"""The search for good settings, behind suggestions, doubt and tuning."""
