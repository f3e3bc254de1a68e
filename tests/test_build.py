"""tox names the build that it means to test, so that a silent fallback cannot pass for it."""

import os
import sysconfig
from pathlib import Path

import pytest

import bicomplex_step

BUILD = os.environ.get("BICOMPLEX_STEP_EXPECTED_BUILD")

pytestmark = pytest.mark.skipif(BUILD is None, reason="only tox expects a particular build")


def test_the_core_is_the_expected_build():
    assert bicomplex_step.COMPILED is {"compiled": True, "interpreted": False}[BUILD]


def test_the_checkout_does_not_shadow_the_installed_package():
    site_packages = Path(sysconfig.get_path("platlib")).resolve()
    assert Path(bicomplex_step.__file__).resolve().is_relative_to(site_packages)
