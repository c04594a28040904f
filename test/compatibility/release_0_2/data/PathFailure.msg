# One stretch of a path that the arm cannot follow.

string UNREACHABLE="unreachable"
string JOINT_LIMIT="joint_limit"
string COLLISION="collision"
string SINGULAR="singular"

string cause
# A sentence to act on. It counts waypoints from 1.
string message
# The stretch. Waypoint k, counted from 0, is at s = k. Both are 0 for the approach.
float64 s_start
float64 s_end
# The tool point where the stretch starts, in the base frame.
geometry_msgs/Point position
# For a joint limit: "J1" to "J6".
string joint
# For a collision: the two bodies that touch.
string[] bodies
# For an unreachable or singular stretch: "core", "inner" or "outer".
string boundary
# If a waypoint in the stretch is out of reach: the nearest point that is not.
geometry_msgs/Point[<=1] nearest_reachable
