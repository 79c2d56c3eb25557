"""Looking closely at recorded runs."""
