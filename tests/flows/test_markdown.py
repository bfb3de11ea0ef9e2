import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from lanewise.tasks.markdown import table, verbatim

PIECES = [*"ab \n\\`*_[]()<>|&~#!:@$-+=", "```", "&amp;", "<img src=x>", "[a](b)", "www.a.b"]
texts = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
parse = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse


@pytest.mark.slow
@settings(derandomize=True, deadline=None)
@given(texts)
def test_any_text_in_a_cell_stays_that_text(text):
    cells = [token.children for token in parse(table(["a", "b"], [[text, "end"]])) if token.type == "inline"]

    assert {part.type for cell in cells for part in cell} == {"text"}
    assert ["".join(part.content for part in cell) for cell in cells] == ["a", "b", " ".join(text.split()), "end"]


@settings(derandomize=True, deadline=None)
@given(texts)
def test_no_text_breaks_out_of_a_verbatim_block(text):
    assert [(token.type, token.content) for token in parse(verbatim(text))] == [("fence", f"{text}\n")]
