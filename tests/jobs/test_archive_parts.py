"""An archive is several compressed parts, and the loss of any is the archive's fault."""

from pathlib import Path

import pytest
from helpers import folder_state

from spmdb.store.archives import COMPRESSORS

SPOILS = {
    "a wrong first byte": lambda part: b"?" + part[1:],
    "a wrong header": lambda part: part[:2] + b"\xff" * 8 + part[10:],
    "zeros": lambda part: bytes(len(part)),
    "gone": lambda _: b"",
}


@pytest.mark.parametrize("ending", COMPRESSORS)
@pytest.mark.parametrize("spoil", SPOILS)
@pytest.mark.parametrize("place", [1, -1])
def test_damage_to_a_later_part_is_blamed_on_the_archive(cli, file, ending, spoil, place):
    data, size = file.read_bytes(), 16384
    parts = [COMPRESSORS[ending](data[at : at + size]) for at in range(0, len(data), size)]
    assert len(parts) > 2
    parts[place] = SPOILS[spoil](parts[place])
    Path("in").write_bytes(b"".join(parts))
    before = folder_state()
    outcome = cli("restore in --force")
    assert (outcome.status, folder_state()) == (1, before)
    assert "The archive in" in outcome.err
    assert "repair" not in outcome.err
