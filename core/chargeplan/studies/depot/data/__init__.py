"""The depot's files as arrays."""
