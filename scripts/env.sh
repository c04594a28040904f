# Source this in bash, after `make build`, to use the checkout's environment and ROS package.

cgs_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cgs_build=$cgs_root/build/${ROS_DISTRO:-wheels}
if [ -n "${ROS_DISTRO:-}" ]; then
    cgs_venv=$cgs_build/venv
else
    cgs_venv=$cgs_root/.venv
    # The wheels lay ROS out in the virtual environment as an installation would.
    export AMENT_PREFIX_PATH=$cgs_venv CMAKE_PREFIX_PATH=$cgs_venv
fi

if [ -f "$cgs_venv/bin/activate" ]; then
    . "$cgs_venv/bin/activate"
fi
if [ -f "$cgs_build/built" ]; then
    . "$cgs_build/install/local_setup.bash"
fi
# With the checkout first, a change to a Python file needs no rebuild.
export PYTHONPATH=$cgs_root${PYTHONPATH:+:$PYTHONPATH}
