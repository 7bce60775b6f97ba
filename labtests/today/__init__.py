"""What the lab has to do now and next: the Today page, the calendar feed and the daily e-mail."""
