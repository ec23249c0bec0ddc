"""F-structures and trees, between the notation of pair files and Python's objects."""

import gc
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

FStructure: TypeAlias = dict[str, Any]
Node = TypeVar("Node")


@contextmanager
def uncollected() -> Iterator[None]:
    """Pauses Python's collector, which would search many new structures for garbage again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def decoded(line: str) -> dict[str, Any]:
    """An object in JSON, which for a long sentence may nest deeper than Python's own decoder can follow."""
    try:
        return dict(json.loads(line))
    except RecursionError:
        stack: list[list[Any]] = [[]]
        for token in re.findall(r'"(?:\\.|[^"\\])*"|[][{}]|[^][{}",:]+', line):
            if token in "[{":
                stack.append([])
            elif token in "]}":
                items = stack.pop()
                stack[-1].append(items if token == "]" else dict(zip(items[::2], items[1::2], strict=True)))
            else:
                stack[-1].append(json.loads(token))
        return dict(stack[0][0])


def parts(root: object) -> Iterator[object]:
    """Each structure or set under `root`, once for each place that it has. It goes into each only once."""
    pending: list[Any] = [root]
    seen = {id(root)}
    while pending:
        container = pending.pop()
        for value in container.values() if isinstance(container, Mapping) else container:
            if isinstance(value, Mapping | list | tuple):
                yield value
                if id(value) not in seen:
                    seen.add(id(value))
                    pending.append(value)


def linked(structure: FStructure) -> FStructure:
    """`structure`, changed so that each `$ref` is the very object that had its `$id`."""
    top = [structure]
    pending: list[Any] = [top]
    marked = []
    while pending:
        container = pending.pop()
        for key, value in container.items() if type(container) is dict else enumerate(container):
            if type(value) is list or type(value) is dict:
                pending.append(value)
                if type(value) is dict and ("$id" in value or "$ref" in value):
                    marked.append((container, key, value))
    named = {}
    for container, key, value in marked:
        if "$id" in value:
            name = value.pop("$id")
            container[key] = named[name] = value["$set"] if list(value) == ["$set"] else value
    for container, key, value in marked:
        if "$ref" in value:
            container[key] = named[value["$ref"]]
    return top[0]


def written(structure: Mapping[str, Any]) -> str:
    """The JSON of `structure`, in which an object that stands in several places gets an `$id`."""
    counts = Counter(map(id, parts([structure])))
    names: dict[int, str] = {}

    def plain(value: object) -> object:
        if not isinstance(value, Mapping | list | tuple):
            return value
        if id(value) in names:
            return {"$ref": names[id(value)]}
        name = (
            {"$id": names.setdefault(id(value), f"shared {len(names)}")}
            if counts[id(value)] > 1 and value != ()
            else {}
        )
        if isinstance(value, Mapping):
            return {key: plain(part) for key, part in value.items()} | name
        members = [plain(member) for member in value]
        return name | {"$set": members} if name else members

    return json.dumps(plain(structure))


def tree(brackets: str, node: Callable[[str, list[Any]], Node]) -> Node:
    """The tree that `node` builds from each category and its daughters."""
    stack: list[list[Any]] = [[]]
    for token in re.findall(r"[()]|(?:\\.|[^ ()\\])+", brackets, re.DOTALL):
        if token == "(":
            stack.append([])
        elif token == ")":
            category, *daughters = stack.pop()
            stack[-1].append(node(category, daughters))
        else:
            stack[-1].append(re.sub(r"\\(.)", r"\1", token, flags=re.DOTALL))
    root: Node = stack[0][0]
    return root
