"""The library keeps labels as text. This gives them back as they went in."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from numbers import Integral

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

COLUMNS = ["label", "topic_label", "source_label", "target_label", "publisher_label"]


def is_id(label: object) -> bool:
    """Whether a column of integers can hold it."""
    return isinstance(label, Integral) and not isinstance(label, bool) and 0 <= int(label) < 2**63


def _spelling(label: Hashable) -> str:
    """As a file would hold it, or in quotes where the library would trim or refuse that."""
    if label is None or pd.isna(label) is True:
        raise ValueError(f"graph has {label} as an id, which marks a missing value; complete or remove those follows")
    text = str(label)
    is_plain = text.isprintable() and "\ufffd" not in text and 0 < len(text.strip()) == len(text)
    return text if is_plain else ascii(text)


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
        are_numbers = any(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in table.schema.types)
        return cls(are_numbers, [column for column in table.columns if pa.types.is_string(column.type)])

    @classmethod
    def of_objects(cls, objects: Iterable[Hashable]) -> "Labels":
        """Spells each as a file would, so that both give the same run."""
        distinct = list(dict.fromkeys(objects))
        if all(map(is_id, distinct)):
            return cls(are_numbers=True)
        texts = list(map(_spelling, distinct))
        if len(set(texts)) < len(texts):
            # Such as 1 beside "1".
            counts = Counter(texts)
            texts = [text if counts[text] == 1 else ascii(it) for it, text in zip(distinct, texts, strict=True)]
        if len(set(texts)) < len(texts):
            raise ValueError("graph has distinct labels that print alike; give each node a name of its own")
        return cls(spellings=dict(zip(distinct, texts, strict=True)))

    def spell(self, label: Hashable) -> str:
        """As the library knows it."""
        # A row of a data frame holds its whole numbers as floats.
        return self.spellings.get(label, str(int(label) if isinstance(label, float) and label.is_integer() else label))

    def in_arrow(self, table: pa.Table) -> pa.Table:
        """With integers for the labels that were."""
        for name in set(COLUMNS) & set(table.column_names) if self.are_numbers else []:
            table = table.set_column(table.column_names.index(name), name, self._typed(table[name]))
        return table

    def in_pandas(self, table: pa.Table) -> pd.DataFrame:
        """With every label as it was."""
        typed = self.in_arrow(table)
        frame = typed.to_pandas()
        # Beside a null, pandas would turn integers into floats, which drop the last digits of long ids.
        for name in set(COLUMNS) & set(frame.columns):
            if pa.types.is_integer(typed[name].type) and 0 < typed[name].null_count < len(frame):
                frame[name] = pd.array(typed[name].to_pylist())
        if any(not isinstance(label, str) or label != text for label, text in self.spellings.items()):
            originals = {text: label for label, text in self.spellings.items()}
            for name in set(COLUMNS) & set(frame.columns):
                frame[name] = pd.Series([originals.get(text, text) for text in frame[name]], dtype=object)
        return frame

    def _typed(self, labels: pa.ChunkedArray) -> pa.ChunkedArray:
        sample = pc.unique(labels.slice(0, 1000)).drop_null()
        held = (pc.unique(column.filter(pc.is_in(column, sample))).to_pylist() for column in self.texts)
        if len(sample) and len(set().union(*held)) == len(sample):
            return labels
        for kind in [pa.int64(), pa.uint64()]:
            try:
                numbers = labels.cast(kind)
            except pa.ArrowInvalid:
                continue
            # A text such as "026" is no number that went in.
            return numbers if numbers.cast(labels.type).equals(labels) else labels
        return labels
