"""These tests install the built zip into a real Blender; docs/development.md says how to run them."""

import os
import subprocess

import pytest

# Before the tests get a cache folder of their own, since .ci/blender finds its chroot in the real one.
_ENVIRONMENT = dict(os.environ)


def _named(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return os.environ[variable]


@pytest.fixture(scope="session")
def blender(tmp_path_factory):
    """Runs a Blender that has nothing installed but the zip, and gives what it printed."""
    program, archive = _named("IFC_VOXEL_BLENDER"), _named("IFC_VOXEL_ZIP")
    clean = _ENVIRONMENT | {"BLENDER_USER_RESOURCES": str(tmp_path_factory.mktemp("blender"))}

    def run(*arguments, **variables):
        done = subprocess.run(
            [program, *arguments], env=clean | variables, capture_output=True, text=True, timeout=600
        )
        printed = done.stdout + done.stderr
        assert done.returncode == 0, printed
        assert "Traceback" not in printed, printed
        return printed

    run("--command", "extension", "validate", archive)
    run("--command", "extension", "install-file", "--repo", "user_default", "--enable", archive)
    return run


@pytest.fixture
def display(tmp_path):
    """Its screen is also a file in the test's folder."""
    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]
    command += ["-fbdir", str(tmp_path)]
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server:
        os.close(writing)
        with os.fdopen(reading) as pipe:
            number = pipe.readline().strip()
        try:
            yield f":{number}"
        finally:
            server.terminate()
