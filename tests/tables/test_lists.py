"""The lists of `verify run`: a file gives the clean result, or a message that names the cause."""

import gzip
from fractions import Fraction

import duckdb
import pytest

from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables import lists, table

BIDS = (3, Fraction(5, 2), 1)


@pytest.fixture
def read(tmp_path):
    def read(content, chosen=None, name="bids [1].csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return lists.read(tmp_path / name, "bids", chosen, 10, values.positive)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "3\n2.5\n1\n",
        "3, 5/2, 100%",
        "3 2.5 1\n",
        "# Exported: 2024-03-18\n3\n2.5\n1\n",
        "3;2.5;1",
        "3,\n2.5,\n1,\n",
        "3, 2.5,\n1\n",
        "[\n  3,\n  2.5,\n  1\n]\n",
        "\n\n3\r\n\r\n25e-1\r\n1\r\n",
        '"3"\n"2.5"\n"1"',
        ",3\n,2.5\n,1\n",
        "3\r2.5\r1\r".encode("utf-16"),
    ],
)
def test_a_plain_list_is_read(read, text):
    assert read(text) == (BIDS, None)


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("bid\n3\n2.5\n1\n", "bid"),
        ('\ufeff"Max CPC ($)"\r\n"3"\r\n"2.5"\r\n"1"\r\n\r\n', "Max CPC ($)"),
        ("May report\n\nMax CPC\n3\n2.5\n1\n", "Max CPC"),
        ('Bids of May\n\nadvertiser,Bid,max bid\nA1,3,9\n"B, Inc.",2.5,9\n,,\nC,1,9\n', "Bid"),
        ("Bids\nname,bid\nA,3\nB,5/2\nC,1\n", "bid"),
        ("Report for\n2024-01-05,2024-02-05\nname,bid\nA,3\nB,2.5\nC,1\n", "bid"),
        ("2024-01-05\nname,bid\nA,3\nB,2.5\nC,1\n", "bid"),
        ("2024\n\nname,bid\nA,3\nB,2.5\nC,1\n", "bid"),
        ("Account:,12345\nname,bid\nA,3\nB,2.5\nC,1\n", "bid"),
        ("id;bid_usd\n1;3\n2;2.5\n3;1\n", "bid_usd"),
        ("sep=;\nname;bid\nA;3\nB;2,500\nC;1,000\n", "bid"),
        ('name,bid\nA,3\nB,"2,5"\nC,1\n', "bid"),
        ("bid_id\tbidAmount\tnum_bids\n7\t3\t3\n8\t2,5\t3\n9\t1\t3\n", "bidAmount"),
        ("id,bid_zar\n1,3\n2,2.5\n3,1\n", "bid_zar"),
        ("name,Bid (per thousand views)\nA,3\nB,2.5\nC,1\n", "Bid (per thousand views)"),
        ("```csv\nname,bid\nA,3\nB,2.5\nC,1\n```\n", "bid"),
        (",bids\n0,3\n1,2.5\n2,1\n", "bids"),
        ("name,bid,note\nTotalEnergies,3\nTotal Wine,2.5,,,\nSumo,1\n", "bid"),
        ("auction,keyword,bid\n7,a,3\n7,b,2.5\n7,c,1\n", "bid"),
        ('{"bid": 3, "bid_id": 1}\n\n{"bid": 2.5}\n{"bid": "1"}\n', "bid"),
        (gzip.compress("name\tbid\nA\t3\nB\t2.5\nC\t1".encode("utf-16")), "bid"),
    ],
)
def test_a_table_is_read_and_its_column_named(read, text, heading):
    assert read(text) == (BIDS, heading)


def test_a_parquet_file_is_read(read, tmp_path):
    rows = "SELECT unnest([3, 2.5, 1]::FLOAT[]) AS bid, 'x' AS name"
    duckdb.connect().execute(f"COPY ({rows}) TO ? (FORMAT parquet)", [str(tmp_path / "made")])
    assert read((tmp_path / "made").read_bytes()) == (BIDS, "bid")


def test_a_column_may_be_chosen_by_any_heading(read):
    heading = """x"); DROP TABLE cells; --'"""
    quoted = heading.replace('"', '""')
    assert read(f'bid,"{quoted}"\n9,3\n9,2.5\n9,1\n', heading) == (BIDS, heading)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("bid_id,advertiser,amount\n1,A,3.5\n", "no column 'bid'.*'amount'.*--column bid=HEADER"),
        ("bid_id\n1\n2\n", "no column 'bid'"),
        ("name,bid #,bid time,min bid\nA,1,2,3\n", "no column 'bid'"),
        ("bid_usd,bid_eur\n1,2\n", "several columns.*'bid_usd', 'bid_eur'"),
        ("1\t3.50\n2\t2.25\n", "row 1.*several columns"),
        ("1,3.50\n2,2.25\n", "row 1.*several columns"),
        ("1,3.50,\n2,2.25,\n", "row 1.*several columns"),
        ("1 3.50\n2 2.25\n", "row 1.*several numbers"),
        ("3,5\n2,25\n", "row 1.*decimal comma"),
        ("bid\n2,5\n", "row 2.*decimals with a point"),
        ("1 250\n950\n", "row 1.*thousands"),
        ("950\n1\u202f250\n", "row 2.*thousands"),
        ('name,bid\nA,"1,250"\nB,950\n', "row 2.*thousands or decimals"),
        ("name;bid\nA;1.250\nB;950\n", "row 2.*thousands or decimals"),
        ("name;bid\nA;1,5\nB;2,5\nC;3.5\n", "row 4.*decimal point"),
        ("name,bid\nA,5-1\n", "row 2.*range"),
        ("5-1\n2\n", "row 1.*range"),
        ("name,bid\nA,1/2/2024\n", "row 2.*date"),
        ("name,bid\nA,(5)\n", "row 2.*not a number"),
        ("name,bid\nA,$5\n", "row 2.*without a unit"),
        ("name,bid\nA,3\n\nB,0\n", "row 4.*above 0"),
        ('name,bid\n"two\nlines",3\nB,x\n', "row 4.*'x'"),
        ("id,bid\n1,3\n2,\n", "row 3.*no entry"),
        ("name,bid\nA,3\nB,2\nTotal: Account,5\n", "row 4.*total"),
        ("name,bid\nA,3\nNorth Total,3\nB,2\n", "row 3.*total"),
        ("name,bid\nA,3\nB,2\n,5\n", "row 4.*total"),
        ("name,bid\nA,3\nB,2\nAll campaigns,5\n", "row 4.*total"),
        ("name,bid\nTotal,3\nShell,2\nBP,1\n", "row 2.*another name"),
        ("auction_id,bid\n1,3\n2,2\n", "2 auctions.*verify audit"),
        ("requestId,bid\n1,3\n1,2\n2,2\n", "2 auctions"),
        ("A,3\nname,bid\nB,2\n", "row 1.*header is in row 2"),
        ("name,bid\nA,3\nname,bid\nB,2\n", "row 3.*'bid' is not a number"),
        ('name,bid\nA,3\n"B,2\nC,1\n', "row 3.*never closed"),
        ('name,bid\n"A,3\nB",2\n', "row 2.*further rows"),
        ("n/a\n2\n", "'n/a', which is no number and no heading"),
        ("NaN\n2\n", "'NaN', which is no number"),
        ('bid\n3\n""\n2\n', "row 3.*no entry"),
        ("1,250.50\n2\n", "row 1.*thousands"),
        ("May,\n1,3.50\n2,2.25\n", "no column 'bid'"),
        ("name,bid_modifier\nA,1.2\n", "no column 'bid'"),
        ("bid\n", "empty"),
        ("", "empty"),
        ("bid\n" + "1\n" * 11, "limit of 10"),
        ("name,bid\nA,1\nJos\xe9,2\n".encode("cp1252"), "row 3.*save it as UTF-8"),
        (gzip.compress(b"bid\n1\n")[:-6], "cut short"),
        (b"PK\x03\x04 and so on", "workbook"),
        (b"PAR1 and so on", "cannot read"),
        ('{"bid": 1}\n{"bid": \n', "row 2.*JSON object"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(read, text, problem):
    with pytest.raises(InputError, match=problem):
        read(text)


def test_duckdb_never_fetches_an_extension(tmp_path):
    query = "SELECT value FROM duckdb_settings() WHERE name LIKE 'auto%_known_extensions'"
    assert table.connect(tmp_path).execute(query).fetchall() == [("false",), ("false",)]
