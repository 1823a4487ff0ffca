"""What a plan is made of, and what it costs."""
