"""A cache for methods that ends with its object, unlike functools.cache: a scheduler runs for months."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def cached_method(method: Method) -> Method:
    @wraps(method)
    def cached(self: object, *arguments: object) -> object:
        cache, key = vars(self).setdefault("_cache", {}), (method.__name__, *arguments)
        if key not in cache:
            cache[key] = method(self, *arguments)
        return cache[key]

    return cast(Method, cached)
