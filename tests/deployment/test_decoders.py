"""Each way in which a decoder can end. tests/drills/test_memory.py sends real files."""

import io
import itertools
import os
import pickle
import zipfile

import pytest

from services.catalog import OPERATIONS
from services.inputs.errors import TooLarge
from services.tables import Reading
from services.tables.decoders import Crashed, OutOfMemory, decoded

MEMORY = 2**24


def process_id():
    (pid,) = decoded(itertools.starmap, os.getpid, [()], memory=2**30)
    return pid


@pytest.mark.parametrize(
    ("function", "argument", "outcome"),
    [(bytearray, 2**28, OutOfMemory), (os._exit, 3, Crashed), (int, "x", Crashed), (sum, range(2**36), TooLarge)],
    ids=["memory", "abort", "error", "time"],
)
def test_a_decoder_that_fails_says_how_and_is_replaced(function, argument, outcome):
    before = process_id()
    assert process_id() == before != os.getpid()
    with pytest.raises(outcome):
        list(decoded(map, function, [argument], memory=MEMORY))
    assert process_id() != before


def test_a_damaged_archive_does_not_cost_a_decoder():
    before = process_id()
    with pytest.raises(Crashed):
        list(decoded(map, zipfile.ZipFile, [io.BytesIO(b"PK")], memory=MEMORY))
    assert process_id() == before


def test_a_reader_that_is_left_half_way_does_not_answer_the_next_call():
    pieces = decoded(iter, "abc", memory=MEMORY)
    assert next(pieces) == "a"
    pieces.close()
    assert list(decoded(iter, "xy", memory=MEMORY)) == ["x", "y"]


def test_a_reading_is_sent_without_the_caches_that_other_calls_are_filling():
    reading = Reading.of(OPERATIONS["merton/calibrate"].inputs, {"maturity": "2"})
    reading.match(["equity", "debt"])
    assert reading.columns["equity"].is_numeric
    sent = pickle.loads(pickle.dumps(reading))
    assert sent == reading
    assert "_matches" in vars(reading).keys() - vars(sent).keys()
    assert "is_numeric" not in vars(sent.columns["equity"])
