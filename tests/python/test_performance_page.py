"""How measured tables get into the manual."""

from performance import page


def test_one_long_run_replaces_only_its_own_row(tmp_path):
    def text(rows):
        return f"Before\n<!-- largest -->\n{page.table(['Run', 'Seconds'], rows)}\n<!-- end -->\nAfter\n"

    path = tmp_path / "page.md"
    path.write_text(text([["a", "1"], ["b", "2"]]))
    new = page.table(["Run", "Seconds"], [["c", "4"], ["a", "3"]])
    page.write(path, "largest", new, keep_other_rows=True)
    assert path.read_text() == text([["a", "3"], ["b", "2"], ["c", "4"]])
    page.write(path, "largest", new)
    assert path.read_text() == text([["c", "4"], ["a", "3"]])
