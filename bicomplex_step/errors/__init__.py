"""The errors, each with its cause and place as data, and their wording."""
