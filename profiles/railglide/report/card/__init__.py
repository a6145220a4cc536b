"""The driving card: its content, and the forms that it is printed in."""
