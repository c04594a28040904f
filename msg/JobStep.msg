# One step of a job: a move, a pick or a place, a tool command or a wait.

string PTP="ptp"
string LINE="line"
string SPLINE="spline"
string GRIPPER="gripper"
string PUMP="pump"
string WAIT="wait"

# One of those, or "pick", "pick NAME" or "place". Empty is a move of the goal's shape.
string kind
# For a move: the tool points to go through, in m. Splines that follow each other join into one.
# For "pick" and "place": one point, the part's centre. "pick NAME" has none.
geometry_msgs/Point[] points
# Of the flange: one for each point, one for all, or none, with which a free wrist points down.
# For a place: the part's, or none.
geometry_msgs/Quaternion[] orientations
# In place of points: a target for J1-J3 or for all six joints, in rad.
float64[] joints
# For a line to one point: none, or the two inner control points that bend it into a cubic Bezier.
geometry_msgs/Point[<=2] controls
# For a move, in m/s; 0 for no cap.
float64 max_tool_speed 0.0
# The gripper's opening from 0 (closed) to 100; 1 or 0 for the pump; or seconds to wait.
# The default is for a move, so that a command whose value was forgotten is refused.
float64 value -1.0
# For messages: its number if that is not its place in the list, from 1, and its line in a file.
uint32 number 0
uint32 line 0
