"""The page's code and style, as the single strings that anywidget takes."""

import json
import posixpath
import re
from pathlib import Path

_STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'(?<=from ")\.\.?/[\w./-]+\.js(?=";)')

# A blob has no folder for relative imports, so each module becomes a blob that names the blobs before it.
_LOADER = """
const urls = {};
for (const [name, source] of MODULES) {
  const linked = source.replace(/colbm:([\\w./-]+)/g, (_, other) => urls[other]);
  urls[name] = URL.createObjectURL(new Blob([linked], { type: "text/javascript" }));
}
const main = await import(urls["main.js"]);
for (const url of Object.values(urls)) URL.revokeObjectURL(url);
export default main.default;
"""


def script() -> str:
    """Every module that main.js needs, each after those that it imports."""
    modules: dict[str, str] = {}

    def add(name: str) -> str:
        if name not in modules:
            folder, source = posixpath.dirname(name), (_STATIC / name).read_text(encoding="utf-8")
            modules[name] = _IMPORT.sub(
                lambda found: add(posixpath.normpath(posixpath.join(folder, found[0]))), source
            )
        return f"colbm:{name}"

    add("main.js")
    return f"const MODULES = {json.dumps(list(modules.items()))};{_LOADER}"


def style() -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in sorted(_STATIC.glob("*.css")))
