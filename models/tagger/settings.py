"""The settings of `train tagger`."""

from dataclasses import dataclass

from sureparse.models.base.settings import Settings, setting


@dataclass(frozen=True)
class TaggerSettings(Settings):
    epochs: int = setting(3, "Passes over the treebank; a small one gets more.", within=(1, 100))
    kiwi: str = setting(
        "new-stems",
        "Which Korean words Kiwi analyses: those with a stem that the treebank lacks, "
        "all that it lacks, or none.",
        choices=("new-stems", "new-words", "never"),
    )
