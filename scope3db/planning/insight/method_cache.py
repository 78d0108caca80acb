"""A cache for methods that ends with its object, unlike functools.cache: a scheduler runs for months."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def remembered(method: Method) -> Method:
    @wraps(method)
    def recall(self: object, *arguments: object) -> object:
        memo, key = vars(self).setdefault("_memo", {}), (method.__name__, *arguments)
        if key not in memo:
            memo[key] = method(self, *arguments)
        return memo[key]

    return cast(Method, recall)
