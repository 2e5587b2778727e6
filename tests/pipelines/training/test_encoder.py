"""`train dependency --encoder`, on an encoder that is made here."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet as pq
import pytest

from sureparse.corpus.batch import Batch
from sureparse.corpus.errors import SureparseError
from sureparse.corpus.reading.batches import read_corpus
from sureparse.corpus.sentence import Arc, Morphology, Sentence, Token
from sureparse.models import load
from sureparse.models.dependency.encoder import pretrained
from sureparse.models.dependency.encoder.settings import EncoderSettings
from sureparse.models.dependency.encoder.subwords import Splitter, written_words
from tests.models.dependency.test_parsers import assert_tree
from tests.models.dependency.tiny_encoder import WINDOW, make_encoder

TREEBANK = Path(__file__).parents[2] / "data/korean.conllu"
TEXT = "바람이 불고 눈이 내린다."
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    if not all(map(find_spec, ("torch", "transformers"))):
        pytest.skip("the extra `accurate` is not installed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.delenv(pretrained.FOLDER_VARIABLE, raising=False)
        yield make_encoder(tmp_path_factory.mktemp("encoder"), [TREEBANK.read_text("utf-8")])


@pytest.fixture(scope="module")
def model(cli, encoder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "accurate"
    flags = "--encoder", encoder, "--phrases", "--epochs", 120, "--workers", 1
    assert (
        "Fitting the parser" in cli("train", "dependency", TREEBANK, *flags, "--out", folder).stderr
    )
    return folder


def learn(treebank, encoder, epochs, *tagged):
    from sureparse.models.dependency.encoder.training import learn_parser

    return learn_parser(treebank, EncoderSettings(encoder=str(encoder), epochs=epochs), *tagged)


def test_without_the_extra_the_error_says_what_to_install(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "torch", None)
    flags = "--encoder", tmp_path, "--out", tmp_path / "m"
    cli("train", "dependency", TREEBANK, *flags, fails='pip install "sureparse[accurate]"')


def test_it_learns_and_stores_only_its_own_weights(cli, model):
    assert json.loads(cli("evaluate", model, TREEBANK, "--json").stdout)["las"] > 60
    (sentence,) = load(model).parse(TEXT, 0)
    assert sentence.arcs[0].head == 2
    assert sentence.phrases
    names = pq.read_schema(model / "adapters.parquet").names
    assert {name.rpartition(".")[2] for name in names if "encoder" in name} == {"up", "weight"}
    assert all(".down." in name for name in names if "encoder" in name and "weight" in name)


def test_the_program_itself_loads_the_encoder(model, tmp_path):
    """It hides some libraries from Beam, which a command that runs in this process does not."""
    (tmp_path / "in.txt").write_text(TEXT, "utf-8")
    words = ["annotate", tmp_path / "in.txt", "--model", model, "--out", tmp_path / "out"]
    done = subprocess.run(
        [sys.executable, "-m", "sureparse.pipelines.cli", *words], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert pq.read_table(tmp_path / "out")["arcs"][0].as_py()


def test_workers_give_the_same_trees(cli, model, tmp_path):
    (tmp_path / "in.txt").write_text(f"{TEXT}\n" * 3, "utf-8")
    cli("annotate", tmp_path / "in.txt", "--model", model, "--out", tmp_path / "o", "--workers", 2)
    heads = [
        [x["head"] for x in arcs] for arcs in pq.read_table(tmp_path / "o")["arcs"].to_pylist()
    ]
    assert heads == [[arc.head for arc in load(model).parse(TEXT)[0].arcs]] * 3


def test_odd_and_long_sentences_get_trees(model):
    odd = [Token(form, "ncn") for form in ("[PAD]", "\u200b", "😀", "책" * 5000)]
    sentences = [Sentence(), Sentence(odd), Sentence([Token("바람이", "ncn")] * 450), Sentence()]
    for sentence in load(model).annotate(Batch.from_sentences(sentences)).sentences():
        assert_tree(sentence)


@pytest.mark.parametrize("size", [1, WINDOW - 4, WINDOW - 3, WINDOW + 19, 4 * WINDOW])
def test_every_subword_is_read_with_context_on_both_sides(encoder, size):
    from sureparse.models.dependency.encoder.backend import load_encoder

    network, tokenizer = load_encoder(encoder)
    splitter = Splitter(tokenizer, network.config)
    batch = Batch.from_sentences(Sentence([Token("a", "X")] * each) for each in (size, 3))
    subwords = splitter.split(batch)._replace(ids=100 + np.arange(size + 3))
    ids, mask, cells = splitter.windows(subwords)
    assert ids.shape[1] <= WINDOW
    assert ids.ravel()[cells].tolist() == subwords.ids.tolist()
    assert mask.ravel()[cells].all()
    reach = WINDOW // 4 - 2
    inner = np.arange(reach, size - reach)
    assert (
        ids.ravel()[cells[inner] + reach] - ids.ravel()[cells[inner] - reach] == 2 * reach
    ).all()


def test_words_are_read_as_they_are_written():
    tokens = [Token("눈", "ncn"), Token("이", "jcs", True), Token("내리", "pvg")]
    tokens += [Token("ㄴ다", "ef", True), Token(".", "sf", True)]
    batch = Batch.from_sentences([Sentence(tokens, text="눈이내린다."), Sentence(tokens)])
    assert written_words(batch).to_pylist() == ["눈이", "내린다."] * 2


def test_training_resumes_as_if_it_had_not_stopped(encoder, monkeypatch, caplog):
    from sureparse.models.dependency.encoder.learning import Learner
    from sureparse.models.dependency.encoder.training import checkpoint_folder

    treebank, step = read_corpus([TREEBANK]), Learner.step
    whole = learn(treebank, encoder, 8)._files().contents

    def interrupted(learner):
        if learner.done == 4:
            raise KeyboardInterrupt
        step(learner)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Learner, "step", interrupted)
        learn(treebank, encoder, 8)
    assert learn(treebank, encoder, 8)._files().contents == whole
    assert "Resuming at step 4 of" in caplog.text
    assert not list(checkpoint_folder().iterdir())


def test_it_gives_the_tags_on_which_it_beats_the_tagger(encoder):
    def sentence(tag):
        tokens, arcs = [Token("we", "PRP"), Token("run", tag)], [Arc(1, 2, "x"), Arc(2, 0, "root")]
        return Sentence(tokens, arcs=arcs, morphology=[Morphology("PRON"), Morphology("VERB", "r")])

    gold, tagged = (Batch.from_sentences([sentence(tag)] * 30) for tag in ("VBP", "PRP"))
    parser = learn(gold, encoder, 40, predicted := replace(tagged, tagging="predicted"))
    assert parser.manifest.details.better_tags == ["tag"]
    first = parser.annotate(predicted).sentences()[0]
    assert (first.tokens, first.morphology) == (sentence("VBP").tokens, sentence("VBP").morphology)
    assert parser.annotate(tagged).tags == tagged.tags


def test_bfloat16_gives_the_same_trees(model, monkeypatch):
    import torch

    from sureparse.models.dependency.encoder import network

    gold, heads = read_corpus([TREEBANK]).unannotated(), []
    for kind in (torch.float32, torch.bfloat16):
        monkeypatch.setattr(network, "hardware", lambda kind=kind: (torch.device("cpu"), kind))
        heads.append(load(model).annotate(gold).indices("arcs", "head"))
    assert np.mean(heads[0] == heads[1]) > 0.98


def test_another_folder_must_hold_the_same_encoder(model, encoder, tmp_path, monkeypatch):
    monkeypatch.setenv(pretrained.FOLDER_VARIABLE, str(shutil.copytree(encoder, tmp_path / "copy")))
    assert load(model).parse(TEXT)
    make_encoder(tmp_path / "copy", seed=1)
    with pytest.raises(SureparseError, match="checksum differs"):
        load(model)
    monkeypatch.setenv(pretrained.FOLDER_VARIABLE, str(tmp_path / "none"))
    with pytest.raises(SureparseError, match="is not in"):
        load(model)


def test_pickles_and_an_encoders_own_code_are_refused(cli, encoder, tmp_path):
    folder = shutil.copytree(encoder, tmp_path / "encoder")
    train = "train", "dependency", TREEBANK, "--no-tagger", "--out", tmp_path / "m", "--encoder"
    (folder / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    classes = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    (folder / "config.json").write_text(json.dumps({"model_type": "own", "auto_map": classes}))
    cli(*train, folder, fails="no code of its own")
    assert not (tmp_path / "ran").exists()
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")
    cli(*train, folder, fails="model.safetensors")
    cli(*train, tmp_path / "none", fails="no such folder")


def test_an_encoder_is_fetched_once_with_a_notice(encoder, monkeypatch, caplog):
    import huggingface_hub as hub

    fetched, online = [], []

    def snapshot_download(name, revision, allow_patterns, local_files_only):
        if local_files_only and not fetched:
            raise FileNotFoundError
        fetched.extend([name] * (not local_files_only))
        return str(encoder)

    def model_info(*_, **__):
        if not online:
            raise OSError("no route")
        names = "model.safetensors", "pytorch_model.bin"
        return SimpleNamespace(siblings=[SimpleNamespace(rfilename=each) for each in names])

    monkeypatch.setattr(hub, "snapshot_download", snapshot_download)
    monkeypatch.setattr(hub, "model_info", model_info)
    monkeypatch.setattr(hub, "get_hf_file_metadata", lambda _: SimpleNamespace(size=5e6))
    with pytest.raises(SureparseError, match=r"no network.*SUREPARSE_ENCODER"):
        pretrained.Pretrained("some/encoder", "abc", "").folder()
    online.append(True)
    assert pretrained.Pretrained.find("some/encoder").folder() == encoder
    assert fetched == ["some/encoder"]
    assert caplog.text.count("once: 5 MB") == 1
