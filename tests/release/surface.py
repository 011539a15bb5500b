"""The public Python names, commands, flags and settings of the code in the working folder. As a script, prints them."""

import dataclasses
import enum
import importlib
import inspect
import json
import os
import pkgutil
import sys
import types

import typer


def surface():
    import obligor
    from app.settings import Settings

    packages = [name for _, name, _ in pkgutil.iter_modules(obligor.__path__, "obligor.") if "._" not in name]
    modules = [obligor, *map(importlib.import_module, packages)]
    names = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__ if name != "__version__"}
    root = typer.main.get_command(sys.modules[importlib.import_module("app.cli").main.__module__].cli)
    return {
        "version": obligor.__version__,
        "python": {name: _describe(value) for name, value in names.items()},
        "commands": {name: _command(command) for name, command in {"obligor": root, **root.commands}.items()},
        "settings": {
            f"{Settings.model_config['env_prefix']}{name}".upper(): None if field.default_factory else field.default
            for name, field in Settings.model_fields.items()
        },
    }


def _describe(value):
    if isinstance(value, enum.EnumType):
        return {"members": {member.name: member.value for member in value}}
    if not callable(value) or isinstance(value, types.GenericAlias):
        return {"value": repr(value)}
    described = _signature(value)
    if inspect.isclass(value):
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        members = {name: getattr(value, name, None) for name in [*fields, *dir(value)] if not name.startswith("_")}
        described["members"] = {name: _signature(m) if inspect.isfunction(m) else {} for name, m in members.items()}
    return described


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "positions": {str(place): p.name for place, p in enumerate(parameters) if p.kind != p.KEYWORD_ONLY},
        "parameters": {p.name: "required" if p.default is p.empty else repr(p.default) for p in parameters},
    }


def _command(command):
    arguments = [p.name for p in command.params if p.param_type_name == "argument"]
    return {
        "positions": {str(place): name for place, name in enumerate(arguments)},
        "parameters": {flag: "required" if p.required else repr(p.default) for p in command.params for flag in p.opts},
        "variables": {p.envvar: p.opts[0] for p in command.params if p.envvar},
    }


if __name__ == "__main__":
    sys.path.insert(0, os.curdir)
    print(json.dumps(surface(), indent=1))
