import pytest

from pvcore.readers.cells.lines import Lines, text_of


@pytest.mark.parametrize("text", ["a", "a\n", "\n", "a\nb", "\nb\n\n", "a,1\n\nc,3\nd,4\n"])
def test_lines_are_those_of_the_split_text(text):
    lines, expected = Lines(text), text.splitlines()
    assert (len(lines), lines[0], lines[-1]) == (len(expected), expected[0], expected[-1])
    assert (list(lines), list(reversed(lines)), lines[1:]) == (expected, expected[::-1], expected[1:])
    assert text_of(lines) == text_of(expected)
