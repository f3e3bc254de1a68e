"""``wrap``: steps for code that nobody may edit."""

from bicomplex_step.legacy.runtime import callables, gates, memos, protocols, text

gates.connect(callables, memos, protocols, text)
