"""The library keeps labels as text. This gives them back as they went in."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from numbers import Integral

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

COLUMNS = ["label", "topic_label", "source_label", "target_label"]
# The library refuses such names as 1.0 and 1e5, since a spreadsheet has usually made them of ids.
LIKE_A_NUMBER = re.compile(r"[-+.,'\d\seE]*\d[-+.,'\d\seE]*")
NAME_LENGTH_MAX = 60


def is_id(label: object) -> bool:
    """Whether a column of integers can hold it."""
    return isinstance(label, Integral) and not isinstance(label, bool) and 0 <= int(label) < 2**63


def _is_plain(text: str) -> bool:
    is_clean = text.isprintable() and "\ufffd" not in text and 0 < len(text.strip()) == len(text) <= NAME_LENGTH_MAX
    return is_clean and (text.isdecimal() or not LIKE_A_NUMBER.fullmatch(text))


@dataclass(frozen=True)
class Labels:
    """How one graph's labels come back. Those of a file stay text."""

    are_numbers: bool = False
    # Columns of the user's table. Where they hold the labels, those were text, although they look like numbers.
    texts: list[pa.ChunkedArray] = field(default_factory=list)
    # For labels that Arrow cannot hold, such as tuples: the text of each.
    spellings: dict[Hashable, str] = field(default_factory=dict)

    @classmethod
    def of_table(cls, table: pa.Table) -> "Labels":
        """The table's strings must be of Arrow's plain type."""
        are_numbers = any(pa.types.is_integer(kind) for kind in table.schema.types)
        return cls(are_numbers, [column for column in table.columns if pa.types.is_string(column.type)])

    @classmethod
    def of_objects(cls, objects: Iterable[Hashable]) -> "Labels":
        """Spells each as a file would, so that both give the same run. If one cannot be, all are numbered."""
        distinct = list(dict.fromkeys(objects))
        if all(map(is_id, distinct)):
            return cls(are_numbers=True)
        texts = list(map(str, distinct))
        if len(set(texts)) < len(texts) or not all(map(_is_plain, texts)):
            texts = list(map(str, range(len(texts))))
        return cls(spellings=dict(zip(distinct, texts, strict=True)))

    def spell(self, label: Hashable) -> str:
        """As the library knows it."""
        if self.spellings and label not in self.spellings:
            # Its own text could be the number of another.
            return f"unknown {label}"
        return self.spellings.get(label, str(label))

    def in_arrow(self, table: pa.Table) -> pa.Table:
        """With integers for the labels that were."""
        for name in set(COLUMNS) & set(table.column_names) if self.are_numbers else []:
            table = table.set_column(table.column_names.index(name), name, self._typed(table[name]))
        return table

    def in_pandas(self, table: pa.Table) -> pd.DataFrame:
        """With every label as it was."""
        frame = self.in_arrow(table).to_pandas()
        if any(not isinstance(label, str) or label != text for label, text in self.spellings.items()):
            originals = {text: label for label, text in self.spellings.items()}
            for name in set(COLUMNS) & set(frame.columns):
                frame[name] = pd.Series([originals.get(text) for text in frame[name]], dtype=object)
        return frame

    def _typed(self, labels: pa.ChunkedArray) -> pa.ChunkedArray:
        sample = pc.unique(labels.slice(0, 1000)).drop_null()
        held = (pc.unique(column.filter(pc.is_in(column, sample))).to_pylist() for column in self.texts)
        if len(sample) and len(set().union(*held)) == len(sample):
            return labels
        for kind in [pa.int64(), pa.uint64()]:
            try:
                return labels.cast(kind)
            except pa.ArrowInvalid:
                continue
        return labels
