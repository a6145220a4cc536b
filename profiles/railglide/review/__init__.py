"""What a recorded run used, and what the best run in the same time would have used."""
