"""MkDocs hooks that add the README, CONTRIBUTING.md and the notebook to the site.

Links are written for the repository, so that they work on GitHub, and are redirected here.
"""

import json
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "notebook.ipynb": "notebook.md",
}


def _notebook(text: str) -> str:
    def markdown(cell: dict) -> str:
        source = "".join(cell["source"])
        return f"```python\n{source}\n```" if cell["cell_type"] == "code" else source

    download = '<a href="notebook.ipynb" download>Download the notebook</a>'
    return "\n\n".join([*map(markdown, json.loads(text)["cells"]), download])


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in PAGES.items():
        if source.endswith(".ipynb"):
            text = _notebook((ROOT / "docs" / source).read_text("utf-8"))
        else:
            text = (ROOT / source).read_text("utf-8")
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    link = r"(?<=\]\()(?:docs/|\.\./)?([\w.-]+)(?=[#)])"
    return re.sub(link, lambda match: PAGES.get(match[1], match[1]), markdown)
