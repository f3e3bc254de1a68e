"""What rewritten code calls. ``translators`` says what a translator needs of it."""
