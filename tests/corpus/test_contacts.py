import pyarrow as pa

from sureparse.corpus.contacts import are_contacts

CONTACTS = (
    "jo@example.org|jo.b@example.org/ADD|mailto:jo...@example.org|Ann@SALES|(713) 555-0123|"
    "555-0123/CD|713.555.0123|1-800-555-0199|010-1234-5678|01012345678|02-123-4567로|1588-0123|"
    "+44 20 7946 0958|+82(0)212345678|01 23 45 67 89|030 1234567|x5-0123"
)
OTHERS = "@|@/IN|1999|1990-1995|1588-1648|2020-01-07|01/26/2001|1,000,000|3.1415926|747-400"


def test_addresses_and_numbers_are_told_from_dates_and_amounts():
    values = pa.array([*CONTACTS.split("|"), *OTHERS.split("|"), None])
    assert values.filter(are_contacts(values)).to_pylist() == CONTACTS.split("|")
