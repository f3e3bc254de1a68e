"""``wrap``: carrying steps through code whose source stays unchanged."""

from bicomplex_step.legacy.runtime import callables, gates, memos, protocols, text

gates.connect(callables, memos, protocols, text)
