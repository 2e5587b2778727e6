"""`train rules --method paper`."""

from sureparse.models.model import Model
from sureparse.models.rules.paper.candidates import choose_groups, shards_of
from sureparse.models.rules.paper.evidence import Evidence
from sureparse.models.rules.paper.inventory import Inventory
from sureparse.models.rules.paper.model import PaperGrammar
from sureparse.models.rules.settings import PaperSettings
from sureparse.pipelines.training.inputs import Training
from sureparse.transforms.rules import CountSubstrings, ExtractCandidates, RefineGroups


def train(training: Training, settings: PaperSettings) -> Model:
    job, treebank = training.job, training.treebank
    inventory = Inventory.of(treebank)
    shards = [job.share(shard) for shard in shards_of(treebank)]
    counts = job.run("Finding substrings", shards, CountSubstrings(job.share(inventory), settings))
    groups = job.share(choose_groups(counts, inventory, settings))
    learn = ExtractCandidates(groups, settings) | RefineGroups(groups, settings)
    evidence = Evidence.combine(job.run("Learning rules", shards, learn))
    model = PaperGrammar.learned(evidence, treebank, inventory, settings)
    if training.dev is not None and not settings.baseline:
        model.manifest.details["tables"].append(list(model.table_over_theta(training.dev)))
    return model
