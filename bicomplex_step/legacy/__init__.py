"""``wrap``: steps for code that nobody may edit. Loading this connects its parts."""

from bicomplex_step.legacy.runtime import callables, gates, memos, protocols, text, translators
from bicomplex_step.legacy.translate import front_ends

gates.connect(callables, memos, protocols, text)
translators.register(front_ends.translate)
