"""The ``__init__`` that ``dataclass`` writes has no source, yet must reach ``__post_init__``."""

from __future__ import annotations

from types import FunctionType

from bicomplex_step.legacy.runtime import gates


def is_generated_initialiser(function: FunctionType) -> bool:
    code = function.__code__
    return code.co_qualname == "__create_fn__.<locals>.__init__" and (
        "__post_init__" in code.co_names
    )


class _Proxy:
    """Takes the place of ``self``, on which that method only sets fields and makes one call."""

    __slots__ = ("__instance", "__dict__")
    __instance: object

    def __init__(self, instance: object) -> None:
        object.__setattr__(self, "_Proxy__instance", instance)

    def __setattr__(self, name: str, value: object) -> None:
        gates.set_attribute(self.__instance, value, name)

    def __post_init__(self, *args: object) -> None:
        for name, value in vars(self).items():  # a frozen class sets them without __setattr__
            gates.store(self.__instance, name, value)
        gates.resolve(gates.get_attribute(self.__instance, "__post_init__"))(*args)


def initialise(
    generated: FunctionType, instance: object, /, *args: object, **kwargs: object
) -> None:
    generated(_Proxy(instance), *args, **kwargs)
