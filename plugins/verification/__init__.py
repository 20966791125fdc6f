"""`fem verify`: problems whose answers come from outside this program, one file for each subject.

The cases are written as decks are, with the built-in elements, laws and analyses by name.
"""

__all__: list[str] = []
