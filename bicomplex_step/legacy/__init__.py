"""``wrap``: steps for code that nobody may edit. Loading this connects its parts."""

from types import CodeType

from bicomplex_step.legacy.runtime import callables, gates, memos, protocols, text, translators


def _by_bytecode(code: CodeType, namespace: dict[str, object]) -> CodeType:
    from bicomplex_step.legacy.translate.translation import translate  # slow to import

    return translate(code, namespace)


gates.connect(callables, memos, protocols, text)
translators.register(_by_bytecode)
