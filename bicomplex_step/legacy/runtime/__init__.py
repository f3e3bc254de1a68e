"""What translated code calls. ``translators`` says what a translator needs of it.

A *gate* is a function that translated code calls in the place of a call, an operator or a store.
A *stand-in* replaces a function that would lose a step. A *session* holds the state of one
derivative. A *work array* is one that outlives the call, and that ``f`` writes steps into.
"""
