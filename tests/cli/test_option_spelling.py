"""A message spells an option for its reader, so nothing need rewrite it."""

import ast
import re
import shlex
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavestat as ws
from wavestat.cli import FLAGS, main
from wavestat.errors import for_command_line, in_python, option, option_name

BY_HAND = re.compile(rf"(?<![\w-])({'|'.join(sorted(FLAGS))})=")


@pytest.mark.parametrize(
    ("arguments", "python", "flag"),
    [
        (("diff", 1), "diff=1", "--diff 1"),
        (("trend", "c"), "trend='c'", "--trend c"),
        (("transform", None), "transform=None", "--transform none"),
        (("period", (24, 168)), "period=(24, 168)", "--period 24,168"),
        (("baselines", ()), "baselines=()", "--baselines none"),
        (("cov_type", "HAC"), "cov_type='HAC'", "--cov-type HAC"),
        (("date",), "date=", "--date"),
        (("method", "bootstrap"), "method='bootstrap'", "method='bootstrap'"),
    ],
)
def test_an_option_is_spelled_as_it_is_typed(arguments, python, flag):
    with for_command_line(FLAGS):
        assert option(*arguments) == flag
    assert option(*arguments) == python


def test_only_an_option_with_a_flag_is_named_as_one():
    with for_command_line(FLAGS):
        assert option_name("max_nodes") == "--max-nodes"
        assert option_name("learning_rate") == "learning_rate"
    assert option_name("max_nodes") == "max_nodes"


def test_python_advice_is_dropped_or_replaced():
    with for_command_line(FLAGS):
        assert in_python(" Sort it with y.sort_index().") == ""
        assert in_python("y.to_numpy()", "--evenly-spaced") == "--evenly-spaced"
    assert in_python("y.to_numpy()", "--evenly-spaced") == "y.to_numpy()"


@given(st.text("a ,='\"()$\\{}]", min_size=1, max_size=8))
def test_a_value_is_quoted_for_the_shell(name):
    with for_command_line(FLAGS):
        assert shlex.split(option("column", name)) == ["--column", name]


def test_the_users_own_words_stay_as_they_are(capsys, tmp_path, airline):
    airline.to_csv(path := tmp_path / "airline.csv")
    assert main(["build", str(path), "--column", "diff=1"]) == 1
    assert "'diff=1'" in capsys.readouterr().err


def test_a_saved_note_is_spelled_for_whoever_opens_it(tmp_path, airline):
    with for_command_line(FLAGS), pytest.warns(ws.WavestatWarning, match="--diff 1"):
        ws.WRBFNN(airline).fit().save(path := tmp_path / "model.json")
    text = ws.load(path).summary().as_text()
    assert "diff='auto'" in text and "--diff" not in text
    with for_command_line(FLAGS):
        assert "--diff" in ws.load(path).summary().as_text()


def spelled_by_hand(node):
    """The line and option of each ``holdout=`` that a terminal might be shown."""
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Expr(value=ast.Constant()):  # a docstring
            return
        case ast.Constant(value=str(text)):
            yield from ((node.lineno, name) for name in BY_HAND.findall(text))
        case ast.Call(func=ast.Name(id="in_python" | "both_ways"), args=[python, *_]):
            children.remove(python)
    for child in children:
        yield from spelled_by_hand(child)


def test_the_search_finds_messages_and_spares_the_rest():
    source = """
"A docstring may say holdout=3."
say(f"Pass holdout={n}.", option("diff", 1), max_nodes=0)
in_python("Pass trend='c'.", "Pass period=12.")
"""
    assert list(spelled_by_hand(ast.parse(source))) == [(3, "holdout"), (4, "period")]


def test_no_message_spells_an_option_by_hand():
    package = Path(ws.__file__).parent
    found = [
        f"{path.relative_to(package)}:{line}: {name}="
        for path in sorted(package.rglob("*.py"))
        for line, name in spelled_by_hand(ast.parse(path.read_text("utf-8")))
    ]
    assert not found, "Use option() or in_python() at\n" + "\n".join(found)
