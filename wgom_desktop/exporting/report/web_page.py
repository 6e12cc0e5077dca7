"""The report as one page of HTML that needs no other file."""

from collections.abc import Callable, Collection

from wgom_desktop.exporting.report.sections import figure_size, labelled_parts
from wgom_desktop.exporting.svg import to_svg
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.project.project import Project
from wgom_desktop.summary.passage_html import caption, note, passage_html
from wgom_desktop.support.markup import Markup, joined, tag
from wgom_desktop.support.progress import Progress

Embed = Callable[[Markup, int, int], Markup]  # from an SVG, its width and its height

STYLE = Markup("""
body { font-family: Arial, Helvetica, sans-serif; color: #1a1a1a; background: #fff; }
h2 { margin-top: 28px; color: #14304d; }
.caption { margin-top: 20px; margin-bottom: 4px; }
.note { color: #555; margin-top: 4px; }
""")
_ON_SCREEN = Markup("""
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; line-height: 1.45; }
svg { width: 100%; height: auto; break-inside: avoid; }
.caption { break-after: avoid; }
td[align=left] { overflow-wrap: anywhere; }
""")


def report_html(
    project: Project, progress: Progress, sections: Collection[str] | None = None
) -> str:
    """Render the report as one HTML page, with its styles and figures inside it."""
    head = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    return "<!DOCTYPE html>\n" + tag(
        "html",
        tag("head", head, tag("title", project.data.name), tag("style", STYLE, _ON_SCREEN)),
        tag("body", report_body(project, sections, lambda svg, *_: svg, progress)),
        lang="en",
    )


def report_body(
    project: Project, sections: Collection[str] | None, embed: Embed, progress: Progress
) -> Markup:
    """Render the report's parts as HTML. `embed` says what stands for each figure's SVG."""

    def drawn(label: str, figure: Figure) -> Markup:
        size = figure_size(figure)
        picture = tag("p", embed(to_svg(figure, *size, titled=False), *size))
        return joined([caption(label, figure.title), picture, note(figure.note)])

    return joined(
        drawn(label, part) if isinstance(part, Figure) else passage_html(part, label)
        for label, part in labelled_parts(project, sections, progress)
    )
