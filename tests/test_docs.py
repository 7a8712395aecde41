"""The manual's Python runs, and its links lead somewhere."""

import re
import textwrap
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^ *(?P<mark>`{3,}) *(?P<language>\w*)[^\n]*\n(?P<code>.*?)^ *(?P=mark) *$", re.M | re.S)
LINK = re.compile(r"\]\(<?([^)\s>]+)|\b(?:src|srcset|href)=\"([^\"]+)\"|^\[[^]^]+\]: +(\S+)", re.M)


def python_blocks(page):
    """Each block, padded so that a traceback gives its line in the page."""
    text = page.read_text("utf-8")
    return [
        "\n" * text.count("\n", 0, fence.start("code")) + textwrap.dedent(fence["code"])
        for fence in FENCE.finditer(text)
        if fence["language"] in ("python", "py", "python3")
    ]


def run(page):
    names = {"__name__": "__main__"}
    for block in python_blocks(page):
        exec(compile(block, page, "exec"), names)


def anchors(page):
    headings = re.findall(r"^#+ +(.*?) *$", FENCE.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    broken = []
    for link in map("".join, LINK.findall(prose)):
        address = urlsplit(link)
        if address.scheme or address.netloc:
            continue
        target = page.parent / unquote(address.path) if address.path else page
        exists = target.exists() and not address.path.startswith("/")
        heading = unquote(address.fragment) if target.suffix == ".md" else ""
        if not exists or (heading and heading not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, request, monkeypatch):
    downloads = re.search(r"example\(\s*(name=)?[\"'](sorghum|maize)", "".join(python_blocks(page)))
    folder = request.getfixturevalue("public_data").resolve() if downloads else None
    request.getfixturevalue("sandbox")
    if folder:
        monkeypatch.setenv("COLBM_EXPLORE_DATA", str(folder))
    run(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_resolve(page):
    assert broken_links(page) == []


def test_these_checks_find_faults(tmp_path, sandbox):
    page = tmp_path / "page.md"
    page.write_text(
        '# A `title`\n[a](#a-title) [b](page.md#other) ![c](c.png) <img src="d.png"> `[e](e.md)`\n'
        "```python\nzero = 0\n```\n```text\nnot Python\n```\n- item\n  ```python\n  1 / zero\n  ```\n"
    )
    assert broken_links(page) == ["page.md#other", "c.png", "d.png"]
    with pytest.raises(ZeroDivisionError) as caught:
        run(page)
    assert caught.traceback[-1].lineno + 1 == 11
