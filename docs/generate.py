"""Writes the two files that follow from indoor_loc/support/settings.py. Run it with `make docs`."""

from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic.fields import FieldInfo

from indoor_loc.support.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
INTRODUCTION = """\
# Settings

Each section but `site` belongs to the node of that name, where its settings are ROS parameters. `site` is read by
`site build`. Later sources win: the defaults below, the method, a config file, then single values.

| | command line | launch file | node |
|---|---|---|---|
| method | `--method NAME` | `method:=NAME` | parameter `method` |
| config file | `--config my.yaml` | `config:=my.yaml` | parameter `config` |
| single value | `--set filter.particles=2000` | | parameter `particles` |

A default of -1 leaves the value to [the site](../concepts/model.md#what-the-site-calibrates),
and any other value wins over the site's.

A config file names only what it changes. [config/default.yaml](../../config/default.yaml) lists everything.

```yaml
filter:
  particles: 2000
```
"""


def spelled(value: Any) -> str:
    return yaml.safe_dump(value).split("\n")[0]


def allowed(field: FieldInfo) -> str:
    if extra := field.json_schema_extra:
        return f"{extra['lowest']:g} to {field.metadata[1].le:g}, or {field.default:g}"
    if field.metadata:
        return f"{field.metadata[0].ge:g} to {field.metadata[1].le:g}"
    return ", ".join(f"`{spelled(value)}`" for value in get_args(field.annotation) or (True, False))


def generated_files() -> dict[Path, str]:
    page, config = (
        [INTRODUCTION],
        ["# The default settings, written by `make docs` from indoor_loc/support/settings.py."],
    )
    for name, section in Settings():
        page += [f"## {name}\n", "| setting | default | allowed | meaning |", "|---|---|---|---|"]
        config.append(f"\n{name}:")
        for key, field in type(section).model_fields.items():
            page.append(f"| `{key}` | `{spelled(field.default)}` | {allowed(field)} | {field.description} |")
            config += [f"  # {field.description}", f"  {key}: {spelled(field.default)}"]
        page.append("")
    return {
        ROOT / "docs/reference/settings.md": "\n".join(page),
        ROOT / "config/default.yaml": "\n".join(config) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
