"""What makes one partition better than another, and than no partition at all."""
