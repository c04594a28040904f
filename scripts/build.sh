#!/usr/bin/env bash
# Make the virtual environment and build the ROS package, skipping what is up to date.
# ROS 2 is the sourced one if there is one, and comes from wheels if not.
set -eo pipefail
cd "$(dirname "$0")/.."
python=$(command -v "${PYTHON:-python3}" || true)
. scripts/env.sh

fail() {
    echo "error: $1" >&2
    exit 1
}

# once STAMP STEP FILE...: run STEP unless it has succeeded since the files last changed.
once() {
    local stamp=$1 step=$2 digest
    shift 2
    digest=$({ pwd; cat "$@"; } | sha256sum)
    if [ "$(cat "$stamp" 2>/dev/null)" != "$digest" ]; then
        rm -f "$stamp"
        "$step"
        echo "$digest" >"$stamp"
    fi
}

check_tools() {
    [ -n "$python" ] || fail "Python is missing. Run: sudo apt install python3"
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        fail "Python 3.10 or later is needed. Name one: make PYTHON=python3.12"
    [ -n "$ROS_DISTRO" ] || "$python" -c 'import sys; sys.exit(sys.version_info >= (3, 14))' ||
        fail "The ROS wheels need Python 3.10 to 3.13. Name one: make PYTHON=python3.12"
    [ -z "$ROS_DISTRO" ] || "$python" -c 'import rclpy' 2>/dev/null ||
        fail "$python cannot import the sourced ROS. Name its Python: make PYTHON=/usr/bin/python3"
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        fail "Python's venv module is missing. Run: sudo apt install python3-venv"
    command -v "${CXX:-c++}" >/dev/null ||
        fail "A C++ compiler is missing. Run: sudo apt install build-essential"
    command -v cmake >/dev/null || fail "CMake is missing. Run: sudo apt install cmake"
    [ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        fail "Python's headers are missing. Run: sudo apt install python3-dev"
}

pip_install() {
    "$cgs_venv/bin/python" -m pip install --quiet -c requirements/constraints.txt "$@"
}

install_libraries() {
    echo "Installing the pinned libraries into $cgs_venv"
    if [ -n "$ROS_DISTRO" ]; then
        [ -x "$cgs_venv/bin/pip" ] || "$python" -m venv --system-site-packages "$cgs_venv"
        pip_install -r requirements/develop.txt
    else
        [ -x "$cgs_venv/bin/pip" ] || "$python" -m venv "$cgs_venv"
        pip_install -r requirements/develop.txt -r requirements/ros-wheels.txt
        # The wheels name include folders of the machine that built them, which CMake rejects.
        sed -i 's/\(INTERFACE_INCLUDE_DIRECTORIES\) ".*"/\1 ""/' \
            "$cgs_venv"/share/*/cmake/*generator_pyExport.cmake
    fi
}

build_package() {
    echo "Building the ROS package into $cgs_build"
    . scripts/env.sh
    mkdir -p "$cgs_build"
    python -m colcon --log-base "$cgs_build/log" build --paths . --symlink-install \
        --build-base "$cgs_build/build" --install-base "$cgs_build/install" \
        --cmake-args -Wno-dev "-DPython3_EXECUTABLE=$cgs_venv/bin/python" \
        >"$cgs_build/output.txt" 2>&1 || {
        tail -n 40 "$cgs_build/output.txt" >&2
        fail "The build failed. All its output is in $cgs_build/output.txt"
    }
}

check_tools
once "$cgs_venv/installed" install_libraries \
    requirements/{runtime,develop,ros-wheels,constraints}.txt
once "$cgs_build/built" build_package \
    "$cgs_venv/installed" CMakeLists.txt package.xml scripts/entry_point.py.in {action,msg,srv}/* \
    <(find mycobot_cgs_planner examples -type f -not -name '*.pyc' | sort)
. scripts/env.sh
# Tests that need ROS skip without it, so a broken build has to fail here.
python -c 'import rclpy; from mycobot_cgs_planner.action import PlanPath'
