"""MkDocs hooks that fit pages written for a code host to the site."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_HERE = Path(__file__).parent
_LINK = re.compile(r"\[(?P<text>[^\[\]]+)\]\((?P<path>[^)#\s]+)(?P<anchor>#[^)]*)?\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README as the home page, and the script that lets search work from local files."""
    readme = (_HERE.parents[1] / "README.md").read_text(encoding="utf-8")
    home = re.sub(r'(\]\(|src=")docs/', r"\1", readme)
    files.append(File.generated(config, "index.md", content=home))
    script = _HERE / "iframe-worker.js"
    files.append(File.generated(config, f"assets/{script.name}", abs_src_path=str(script)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Lead links to the README home, and unlink example packages, which the site leaves out."""
    folder = posixpath.dirname(page.file.src_uri)

    def fit(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link["path"]))
        if target == "../README.md":
            home = posixpath.relpath("index.md", folder or ".")
            return f"[{link['text']}]({home}{link['anchor'] or ''})"
        if target.startswith("examples/evacflow-") and Path(config.docs_dir, target).exists():
            return link["text"] if target in link["text"] else f"{link['text']} (`docs/{target}`)"
        return link[0]

    return _LINK.sub(fit, markdown)
