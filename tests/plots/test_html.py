"""Offline pages, read back with the standard library's HTML parser."""

from html.parser import HTMLParser

import pandas as pd
import plotly.graph_objects as go

from ehcore.plots.html import Code, Heading, Links, html_page, plotly_script

MARKUP = "</script><b>x</b> & é"


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes).get("src")))

    def handle_data(self, text):
        self.texts.append(text)


def test_text_shows_as_typed_in_every_kind_of_block():
    chart = go.Figure({"type": "scatter", "name": MARKUP})
    blocks = [
        MARKUP,
        Heading(MARKUP),
        Code(MARKUP),
        Links({MARKUP: "a.csv"}),
        pd.DataFrame({MARKUP: [MARKUP]}),
    ]
    page = Page(html_page(MARKUP, [*blocks, chart], "shared.js"))
    assert page.texts.count(MARKUP) == 8
    assert ("b", None) not in page.tags


def test_long_cells_are_not_cut():
    assert "word " * 59 + "end" in Page(html_page("", [pd.DataFrame({"note": ["word " * 59 + "end"]})])).texts


def test_plotly_is_inside_once_or_shared_or_left_out():
    charts = [go.Figure(), go.Figure()]
    assert html_page("", charts).count(plotly_script()) == 1
    assert [source for _, source in Page(html_page("", charts, "shared.js")).tags if source] == ["shared.js"]
    assert b"<script" not in html_page("", ["No chart"])
