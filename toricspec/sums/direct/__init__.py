"""The direct route: F added up point by point."""
