"""Finds, without running it, what a package's Python uses that is not here."""

import ast
import importlib.util
import sys
from collections.abc import Iterator
from typing import Any

from _yangloom import missing

_REFUSED = {
    "ncs.application.NanoService.delete": "configuration is taken back without it; for other work use a post-action",
}
_LIBRARIES = {"resource_manager": "NSO's resource manager is not supported; use a ResourcePool from src/main.ts"}


def _dotted(node: ast.expr, imported: dict[str, str]) -> str | None:
    if isinstance(node, ast.Attribute):
        base = _dotted(node.value, imported)
        return base and f"{base}.{node.attr}"
    return imported.get(node.id) if isinstance(node, ast.Name) else None


def _fault_of(name: str) -> str | None:
    if name in _REFUSED:
        return f"{name} is not supported; {_REFUSED[name]}"
    top, *rest = name.split(".")
    found: Any = sys.modules[top]
    for index, part in enumerate(rest):
        found = getattr(found, part, missing.Missing)
        if isinstance(found, type) and issubclass(found, missing.Missing):
            return missing.describe(getattr(found, "api_name", "") or ".".join([top, *rest[: index + 1]]))
    return None


def _imports(tree: ast.AST) -> Iterator[tuple[ast.stmt, str, str, str]]:
    """Each with its module, the name that it binds, and what that stands for."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for each in node.names:
                top = each.name.partition(".")[0]
                yield node, top, each.asname or top, each.name if each.asname else top
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            for each in node.names:
                yield node, node.module.partition(".")[0], each.asname or each.name, f"{node.module}.{each.name}"


def _guarded(tree: ast.AST) -> set[ast.AST]:
    """What may be missing, since the code is ready for that."""
    tries = [node for node in ast.walk(tree) if isinstance(node, ast.Try) and node.handlers]
    return {inner for node in tries for statement in node.body for inner in ast.walk(statement)}


def _faults_in(tree: ast.AST, own_modules: set[str], own_names: set[str]) -> Iterator[tuple[ast.AST, str]]:
    imported, guarded = {}, _guarded(tree)
    for node, module, name, meaning in _imports(tree):
        if module in ("ncs", "_ncs"):
            imported[name] = meaning
        elif module not in own_modules and node not in guarded and not importlib.util.find_spec(module):
            yield (
                node,
                _LIBRARIES.get(module, f"there is no module {module}; copy it into python/, or install it"),
            )
    for each in ast.walk(tree):
        if not isinstance(each, (ast.Attribute, ast.Name)):
            continue
        dotted = _dotted(each, imported)
        if dotted and (fault := _fault_of(dotted)):
            yield each, fault
        elif isinstance(each, ast.Attribute) and not dotted and each.attr not in own_names:
            if each.attr in missing.MEMBERS:
                yield each, missing.describe(each.attr)
            elif each.attr in ("platform", "authgroup", "ned_settings") and "device" in ast.unparse(each.value):
                name = each.attr.replace("_", "-")
                yield each, f"a device's {name} is not supported; {missing.NODES_OF_DEVICE[name]}"
            elif each.attr == "register_fun":
                yield (
                    each,
                    "what register_fun starts cannot reach data; use a Schedule or a Kicker",
                )


def findings_in(folders: list[tuple[str, dict[str, str]]]) -> list[dict[str, Any]]:
    own_modules = {path.split("/")[1].removesuffix(".py") for _, files in folders for path in files}
    findings, trees = [], {}
    for path, text in folders[0][1].items():
        try:
            if path.endswith(".py"):
                trees[path] = ast.parse(text, path)
        except (SyntaxError, ValueError) as error:
            place = (getattr(error, "lineno", 1) or 1, (getattr(error, "offset", 1) or 1) - 1)
            findings.append(
                (path, *place, f"Python {sys.version.split()[0]} cannot read this: {getattr(error, 'msg', error)}")
            )
    own_names = {node.name for tree in trees.values() for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    for path, tree in trees.items():
        findings += [
            (path, vars(node)["lineno"], vars(node)["col_offset"], fault)
            for node, fault in _faults_in(tree, own_modules, own_names)
        ]
    return [dict(zip(("path", "line", "column", "message"), each, strict=True)) for each in sorted(set(findings))]
