"""Small TOML files that users write by hand."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sonar import limits
from sonar.errors import InputError, did_you_mean
from sonar.inputs.tables.text import decode

_KINDS = {str: "text in quotes", int: "a whole number", dict: "a table", list: "a list"}


def read_toml(path: Path, keys: Mapping[str, type], newest_format: int) -> dict[str, Any]:
    """The content of a file that has only the given keys, and perhaps a `format`."""
    try:
        if path.stat().st_size > limits.SCENARIO_BYTES:
            raise InputError(f"{path.name} is over the limit of {limits.SCENARIO_BYTES:,} bytes.")
        text = decode(path.read_bytes(), path.name)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.") from None
    if type(content.get("format")) is int and content["format"] > newest_format:
        raise InputError(f"{path.name} was written for a newer version of SONAR. Upgrade it.")
    keys = {"format": int, **keys}
    for key, value in content.items():
        if key not in keys:
            hint = did_you_mean(key, keys) or f" The keys: {', '.join(keys)}."
            raise InputError(f'{path.name}: unknown key "{key}".{hint}')
        if type(value) is not keys[key]:
            raise InputError(f'{path.name}: "{key}" must be {_KINDS[keys[key]]}.')
    return content
