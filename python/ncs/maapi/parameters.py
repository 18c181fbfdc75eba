"""The parameters of a commit."""

from typing import Any

from _yangloom.missing import refuse, stand_in


class _Extensions:
    """The parameters that packages add to NSO's. No commit here has any."""

    def descendant(self, *tags: int, ns: int | None = None) -> None:
        return None

    def __getattr__(self, name: str) -> Any:
        refuse("setting a commit parameter of a package's own", "use the label or the comment")


class CommitParams:
    root = _Extensions()

    def __init__(self) -> None:
        self._options: dict[str, Any] = {}
        self._format: str | None = None

    def label(self, label: str) -> None:
        self._options["label"] = label

    def get_label(self) -> str | None:
        return self._options.get("label")

    def comment(self, comment: str) -> None:
        self._options["comment"] = comment

    def get_comment(self) -> str | None:
        return self._options.get("comment")

    def no_networking(self) -> None:
        self._options["noNetworking"] = True

    def is_no_networking(self) -> bool:
        return "noNetworking" in self._options

    def dry_run_native(self) -> None:
        self._options["isDryRun"], self._format = True, "native"

    def dry_run_cli(self) -> None:
        self._options["isDryRun"], self._format = True, "cli"

    def is_dry_run(self) -> bool:
        return "isDryRun" in self._options

    def __str__(self) -> str:
        return str(self._options)

    def __getattr__(self, name: str) -> Any:
        return stand_in("CommitParams", name)
