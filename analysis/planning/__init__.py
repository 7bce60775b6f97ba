"""What a test will be worth before it runs. No Django."""
