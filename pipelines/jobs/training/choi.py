"""`train rules --method paper`."""

from sureparse.models.base.model import Model
from sureparse.models.phrases.choi.candidates import choose_groups, shards_of
from sureparse.models.phrases.choi.evidence import Evidence
from sureparse.models.phrases.choi.inventory import Inventory
from sureparse.models.phrases.choi.method import CHOI
from sureparse.models.phrases.choi.model import ChoiGrammar
from sureparse.models.phrases.choi.settings import ChoiSettings
from sureparse.pipelines.jobs.training.inputs import Training, trains
from sureparse.transforms.choi import CountSubstrings, ExtractCandidates, RefineGroups


@trains(CHOI)
def train(training: Training, settings: ChoiSettings) -> Model:
    job, treebank = training.job, training.treebank
    inventory = Inventory.of(treebank)
    shards = [job.share(shard) for shard in shards_of(treebank)]
    counts = job.run("Finding substrings", shards, CountSubstrings(job.share(inventory), settings))
    groups = job.share(choose_groups(counts, inventory, settings))
    learn = ExtractCandidates(groups, settings) | RefineGroups(groups, settings)
    evidence = Evidence.combine(job.run("Learning rules", shards, learn))
    model = ChoiGrammar.learned(evidence, treebank, inventory, settings)
    if training.dev is not None and not settings.baseline:
        model.manifest.details.tables.append(model.table_over_theta(training.dev))
    return model
