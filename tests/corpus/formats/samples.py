"""Small files in each format, and random sentences."""

import csv
import io
import json
from itertools import pairwise

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from sureparse.corpus.sentence import Arc, Chunk, Phrase, Sentence
from sureparse.corpus.text.offsets import spell_out
from sureparse.corpus.trees import forest

KOREAN = {
    "kaist": "(S (VP (NP 고양이/ncn) + 가/jcs (VP 자/pvg)) + ㄴ다/ef + ./sf)\n"
    "(S (ADJP (NP 하늘/ncn) + 은/jxt (ADJP 높/paa)) + 다/ef)\n",
    "sejong": "; 고양이가 잔다.\n"
    "(S (NP_SBJ 고양이/NNG + 가/JKS)\n\t(VP 자/VV + ㄴ다/EF + ./SF))\n\n"
    "; 하늘은 높다\n(S (NP_SBJ 하늘/NNG + 은/JX)\n\t(VP 높/VA + 다/EF))\n\n",
    "conllu": "# sent_id = a\n# text = 고양이가 잔다\n"
    "1\t고양이가\t고양이+가\tNOUN\tncn+jcs\t_\t2\tnsubj\t_\t_\n"
    "2\t잔다\t자+ㄴ다\tVERB\tpvg+ef\t_\t0\troot\t_\t_\n\n"
    "# sent_id = b\n# text = 하늘은 높다\n"
    "1\t하늘은\t하늘+은\tNOUN\tncn+jxt\t_\t2\tnsubj\t_\t_\n"
    "2\t높다\t높+다\tADJ\tpaa+ef\t_\t0\troot\t_\t_\n\n",
    "klue": "## a\t고양이가 잔다\n1\t고양이가\t고양이 가\tNNG+JKS\t2\tNP_SBJ\n"
    "2\t잔다\t자 ㄴ다\tVV+EF\t0\tVP\n\n"
    "## b\t하늘은 높다\n1\t하늘은\t하늘 은\tNNG+JX\t2\tNP_SBJ\n2\t높다\t높 다\tVA+EF\t0\tVP\n\n",
    "bio": "1\t고양이\tNNG\t0\tB-NX\n2\t가\tJKS\t1\tB-JKX\n3\t자\tVV\t0\tB-PX\n4\t요\tEF\t0\tO\n\n"
    "1\t하늘\tNNG\t0\tB-NX\n2\t은\tJX\t1\tB-JUX\n3\t높\tVA\t0\tB-PX\n4\t다\tEF\t0\tO\n\n",
    "tagged": "고양이/ncn+가/jcs 자/pvg+ㄴ다/ef+./sf\n하늘/ncn+은/jxt 높/paa+다/ef\n",
    "text": "고양이가 잔다.\n하늘은 높다\n",
    "jsonl": '{"id": "a", "text": "고양이가 잔다."}\n{"id": "b", "text": "하늘은 높다"}\n',
    "csv": 'id,text\na,"고양이가,\n잔다."\nb,하늘은 높다\n',
    "tsv": "id\ttext\na\t고양이가 잔다.\nb\t하늘은 높다\n",
}
PENN = (
    "( (S (NP (DT the) (NN cat)) (VP (VBD sat))) )\n( (S\n  (NP (PRP it))\n  (VP (VBD left))) )\n"
)
SINICA = (
    "#1:1.[1] S(agent:NP(Head:Nhaa:我們)|Head:VC2:看|goal:NP(Head:Nab:書))#。(PERIODCATEGORY)\n"
    "#2:2.[2] S(theme:NP(Head:Nhaa:他)|Head:VA11:來|particle:Ta:了)#，(COMMACATEGORY)\n"
)
SAMPLES = {**KOREAN, "penn": PENN, "sinica": SINICA}

# Formats that are read and never written.
READ_ONLY = {
    "json": '[\n {"id": "a", "text": "고양이가 잔다."},\n {"id": "b", "text": "하늘은 높다"}\n]\n',
    "wikiextractor": '<doc id="1" title="고양이">\n고양이가 잔다.\n</doc>\n'
    '<doc id="2" title="하늘">\n\n하늘은 높다\n\n</doc>\n',
    "eojeol": "고양이가\t고양이/NNG + 가/JKS\n잔다\t자/VV + ㄴ다/EF\n\n하늘\t하늘/NNG\n\n",
    "mecab": "하늘\tNNG,*,T,하늘,*,*,*,*\n은\tJX,*,T,은,*,*,*,*\nEOS\n"
    "개\tNNG,*,F,개,*,*,*,*\nEOS\n",
    "vertical": '<doc id="d">\n<s>\nCats\tNNS\tcat\nsat\tVBD\tsit\n</s>\n'
    "<s>\nGo\tVB\tgo\n</s>\n</doc>\n",
    "underscored": "The_DT cat_NN sat_VBD\nIt_PRP left_VBD\n",
}

AWKWARD_FORMS = [
    *"()+/#*_|:;%<0", "1/2", "(주)한빛", "C++", "a\xa0b", "New York", "+82", "a/b+c/d", "*T*",
    "\\/", "😀", "))", "[1]", "Q1", "-", "--", "고양이", "cat", "먹", "다",
]  # fmt: skip


def content_of(sentences):
    """What must not depend on how a file is stored."""
    return [(s.id, s.text, s.tokens, s.phrases, s.chunks, s.arcs, s.conllu) for s in sentences]


def texts_of(sentences):
    return [sentence.text for sentence in sentences]


def named_texts(sentences):
    return [(sentence.id, sentence.text) for sentence in sentences]


def as_table(rows, delimiter=","):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(rows)
    return file.getvalue()


def as_workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def stored_records(format, records):
    """Records in a format that has nested fields."""
    if format == "jsonl":
        return "".join(json.dumps(record) + "\n" for record in records)
    if format == "json":
        return json.dumps(records, indent=1, ensure_ascii=False)
    table, file = pa.Table.from_pylist(records), io.BytesIO()
    if format == "parquet":
        pq.write_table(table, file, row_group_size=7)
    else:
        with (pa.ipc.new_file if format == "feather" else pa.ipc.new_stream)(
            file, table.schema
        ) as out:
            out.write_table(table, 7)
    return file.getvalue()


NESTING_FORMATS = ["jsonl", "json", "parquet", "arrow", "feather"]


def forms_of(sentences):
    return [[token.form for token in sentence.tokens] for sentence in sentences]


def spans_of(sentence):
    return [phrase[:3] for phrase in sentence.phrases]


def random_heads(rng, size):
    """Any tree, crossing or not; words count from 1."""
    order = rng.sample(range(1, size + 1), size)
    heads = {word: rng.choice(order[:rank]) if rank else 0 for rank, word in enumerate(order)}
    return [heads[word] for word in range(1, size + 1)]


def _random_phrases(rng, start, end):
    if end - start > 1:
        middle = rng.randrange(start + 1, end)
        yield from _random_phrases(rng, start, middle)
        yield from _random_phrases(rng, middle, end)
    while rng.random() < 0.4:
        yield Phrase(rng.choice(["NP", "VP", "S"]), start, end, start)


def random_sentence(rng, tags, joins=True, forms=AWKWARD_FORMS):
    size = rng.randint(1, 9)
    text, tokens = spell_out(
        [(rng.choice(forms), rng.choice(tags), joins and rng.random() < 0.4) for _ in range(size)]
    )
    sentence = Sentence(tokens, forest(_random_phrases(rng, 0, size)), text=text)
    cuts = sorted(rng.sample(range(size + 1), rng.randint(0, size)))
    spans = pairwise(cuts)
    sentence.chunks = [Chunk(rng.choice(["NP", "VP"]), *span) for span in spans]
    heads = random_heads(rng, len(sentence.words()))
    sentence.arcs = [Arc(word, head, "dep") for word, head in enumerate(heads, 1)]
    return sentence
