"""Kernels that start side by side do not get in each other's way."""

from pathlib import Path

import jupyter_client
import pytest

from episol.commands.kernels import Job


@pytest.mark.skipif(jupyter_client.version_info[0] >= 7, reason="it shares out ports by itself")
def test_no_two_kernels_are_given_the_same_port(tmp_path):
    ports = []
    for _ in range(100):  # so many that a clash is all but certain if ports are left to chance
        manager = Job(Path("any.ipynb"), tmp_path, {}).manager
        manager.write_connection_file()
        ports += manager.ports
        manager.cleanup_connection_file()
    assert len(set(ports)) == len(ports)
