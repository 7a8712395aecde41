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
const parts = [];
for (const [title, name] of PARTS) parts.push({ title, ...(await import(urls[name])) });
for (const url of Object.values(urls)) URL.revokeObjectURL(url);
export default main.widget(parts);
"""


def script(parts: list[tuple[str, str]]) -> str:
    """main.js and the parts' scripts (given with their titles), each after the modules that it imports."""
    modules: dict[str, str] = {}

    def add(name: str) -> str:
        if name not in modules:
            folder, source = posixpath.dirname(name), (_STATIC / name).read_text(encoding="utf-8")
            modules[name] = _IMPORT.sub(
                lambda found: add(posixpath.normpath(posixpath.join(folder, found[0]))), source
            )
        return f"colbm:{name}"

    for name in ("main.js", *(name for _, name in parts)):
        add(name)
    return f"const PARTS = {json.dumps(parts)}, MODULES = {json.dumps(list(modules.items()))};{_LOADER}"


def style() -> str:
    """Every style sheet. The shared ones come first, so that a part's own can overrule them."""
    paths = sorted(_STATIC.rglob("*.css"), key=lambda path: (path.parent.name != "ui", path))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
