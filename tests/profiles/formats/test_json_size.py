"""The size of JSON is judged before it is parsed. The parser itself gives the right answers."""

import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railglide.formats import json_size
from railglide.formats.contents import FormatError
from railglide.formats.json_size import check_json_size
from railglide.formats.yaml_json import parse_tree

TEXT = st.text('"\\,[{:aü', max_size=6)
TREES = st.recursive(
    TEXT | st.integers(),
    lambda inner: st.lists(inner, min_size=1) | st.dictionaries(TEXT, inner, min_size=1),
    max_leaves=10,
)


def values_in(tree):
    items = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ()
    return sum(1 + values_in(item) for item in items)


@settings(derandomize=True, deadline=None)
@given(TREES, st.integers(1, 20))
def test_values_are_counted_whatever_the_strings_hold(tree, chunk):
    text, count = json.dumps([tree], ensure_ascii=False), values_in([tree])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_size, "_CHUNK", chunk)
        check_json_size(text, count)
        with pytest.raises(FormatError, match="values"):
            check_json_size(text, count - 1)


@pytest.mark.parametrize(
    "item", ["[]", "{}", "0.1", '"ab"', "[[0]]", "[0.1,0.1]", '{"a":{}}', '{"%d":"ab"}']
)
def test_the_memory_is_not_underrated(item, monkeypatch):
    text = "[" + ",".join(item.replace("%d", str(k)) for k in range(10_000)) + "]"
    tracemalloc.start()
    json.loads(text)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    monkeypatch.setattr(json_size, "MAX_PARSED_BYTES", peak)
    with pytest.raises(FormatError, match="GB of memory"):
        check_json_size(text, 10**9)


def test_a_line_of_too_many_values_is_not_parsed(monkeypatch):
    monkeypatch.setattr(json, "loads", lambda *_, **__: pytest.fail("parsed"))
    with pytest.raises(FormatError, match="limit of 1,000,000 values"):
        parse_tree("[" + "{}," * 1_000_000 + "{}]")
