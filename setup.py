"""Installs the library and the command line with pip. CMakeLists.txt builds the ROS package."""

import sys

from setuptools import setup

# pip would first complain of a library that it cannot find for this Python.
if sys.version_info < (3, 10):  # noqa: UP036
    sys.exit("mycobot_cgs_planner needs Python 3.10 or later.")

setup()
