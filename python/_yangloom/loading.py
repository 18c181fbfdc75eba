"""Puts a package's files in place, and starts its applications."""

import importlib
import os
import pkgutil
import re
import sys
from pathlib import Path

from ncs.application import Application

_CODING = re.compile(r"\A((?:[^\n]*\n)?[ \t]*#[^\n]*?coding[:=][ \t]*)[-\w.]+")


def unpack(folders: list[tuple[str, dict[str, str]]]) -> None:
    here = Path.cwd()
    for package, files in folders:
        for name, text in files.items():
            path = (here / package / name).resolve()
            if not path.is_relative_to(here / package):
                raise ValueError(f"{name} is outside its package")
            path.parent.mkdir(parents=True, exist_ok=True)
            # A Package holds text, whatever the file was saved in.
            path.write_text(_CODING.sub(r"\1utf-8", text) if name.endswith(".py") else text, encoding="utf-8")
    sys.path[1:1] = [os.path.join(here, package, "python") for package, _ in folders]
    sys.dont_write_bytecode = True


def start(class_name: str) -> Application:
    module, _, name = class_name.rpartition(".")
    # NSO also takes a bare name, and looks for it in each of the package's own top-level modules.
    modules = [module] if module else [each.name for each in pkgutil.iter_modules([sys.path[1]])]
    classes = (getattr(importlib.import_module(each), name, None) for each in modules)
    found = next((each for each in classes if isinstance(each, type) and issubclass(each, Application)), None)
    if found is None:
        raise TypeError(
            f"package-meta-data.xml names {class_name}, which is no class derived from ncs.application.Application"
        )
    application = found()
    application.setup()
    return application
