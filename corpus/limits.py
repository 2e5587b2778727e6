"""The largest input that is read. Anything larger is a bad record, or a file that is refused."""

# A line, or a record of several lines, after decompression.
MAX_RECORD_BYTES = 16 * 2**20
# Of ASCII without a space, which is data and would take minutes to parse.
MAX_UNSPACED_BYTES = 2**20
MAX_SENTENCE_TOKENS = 10_000
MAX_TREE_DEPTH = 10_000
# Of lists and objects in JSON.
MAX_NESTING = 100
# Unpacked.
MAX_WORKBOOK_BYTES = 512 * 2**20

RECORD_TOO_LARGE = (
    f"the record is over the limit of {MAX_RECORD_BYTES >> 20} MiB; split it into shorter ones"
)
UNSPACED_TOO_LONG = (
    f"the text has over {MAX_UNSPACED_BYTES >> 20} MiB of ASCII without a space; break it up"
)
SENTENCE_TOO_LONG = (
    f"the sentence is over the limit of {MAX_SENTENCE_TOKENS:,} tokens; split it into shorter ones"
)
TREE_TOO_DEEP = f"the tree is over the limit of {MAX_TREE_DEPTH:,} levels"
JSON_TOO_DEEP = f"the JSON is nested beyond the limit of {MAX_NESTING} levels"
