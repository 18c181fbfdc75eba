"""The syntax of keypaths, as in `/ncs:devices/device{"pe 1"}/config`."""

import re

from _yangloom import line

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_STEP = re.compile(rf'([^/{{}}\[\s]+)\s*(?:\{{((?:{_QUOTED}|[^"}}])*)\}})?(?:/|$)', re.DOTALL)


def keys_in(text: str) -> tuple[str, ...]:
    words = re.findall(rf"{_QUOTED}|\S+", text, re.DOTALL)
    return tuple(
        re.sub(r"\\(.)", r"\1", word[1:-1], flags=re.DOTALL) if word.startswith('"') else word for word in words
    )


def parse(path: str) -> list[tuple[str, tuple[str, ...] | None]]:
    """Each step's name, with its keys if it has any."""
    steps, at = [], int(path.startswith("/"))
    while at < len(path):
        step = _STEP.match(path, at)
        if not step:
            raise line.failure("bad-path", f"{path} is no keypath such as /container/list{{key}}/leaf")
        steps.append((step[1], None if step[2] is None else keys_in(step[2])))
        at = step.end()
    return steps
