"""A folder's results as thumbnails, and the way from one of them to a touch-up."""
