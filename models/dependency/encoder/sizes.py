"""What shapes the network, beside its encoder."""

from dataclasses import dataclass

# Among `Sizes.tags`, this stands for a field that a word lacks.
NO_TAG = "_"


@dataclass(frozen=True)
class Sizes:
    """The encoder's `layers` lowest layers are read, and the `frozen` lowest have no adapters.

    `tags` has the values of each kind of tag that the network predicts. One that `cuts` text into
    words reads a sentence whole, and others read it word by word.
    """

    layers: int
    frozen: int
    labels: int
    tags: dict[str, list[str]]
    conventions: int
    cuts: bool = False
