"""Installs the library and the command line with pip. CMakeLists.txt builds the ROS package."""

from setuptools import setup

setup()
