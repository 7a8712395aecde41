"""The page's code and style, as the single strings that anywidget takes."""

import json
import posixpath
import re
import zlib
from pathlib import Path

_STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'(?<=from ")\.\.?/[\w./-]+\.js(?=";)')

# A blob has no folder for relative imports, so each module becomes a blob that names the blobs before it.
# anywidget gives up on a script that takes 2 s to load, so they wait for the first view, and a page's
# explorers share them.
_LOADER = """
async function load() {
  const urls = {};
  for (const [name, source] of MODULES) {
    const linked = source.replace(/colbm:([\\w./-]+)/g, (_, other) => urls[other]);
    urls[name] = URL.createObjectURL(new Blob([linked], { type: "text/javascript" }));
  }
  const loadPart = async ([title, name]) => ({ title, ...(await import(urls[name])) });
  const [main, ...parts] = await Promise.all([import(urls["main.js"]), ...PARTS.map(loadPart)]);
  for (const url of Object.values(urls)) URL.revokeObjectURL(url);
  return main.widget(parts);
}
export default {
  render: async (context) => (await (globalThis[Symbol.for(NAME)] ??= load())).render(context),
};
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
    code = f"PARTS = {json.dumps(parts)}, MODULES = {json.dumps(list(modules.items()))}"
    return f'const NAME = "colbm-explore {zlib.crc32(code.encode())}", {code};{_LOADER}'


def style() -> str:
    """Every style sheet. The shared ones come first, so that a part's own can overrule them."""
    paths = sorted(_STATIC.rglob("*.css"), key=lambda path: (path.parent.name != "ui", path))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
