"""What is worked out while a test runs."""
