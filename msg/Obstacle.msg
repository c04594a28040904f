# Something that the arm must not touch or, for set_parts, a part that it may pick.

# The frame of the pose; empty for the arm's base. It is placed once, and does not follow the frame.
std_msgs/Header header
string name
# "box", "sphere" or "cylinder".
string shape
# Of its centre. A cylinder's axis is z.
geometry_msgs/Pose pose
# A box's edge lengths, in m.
geometry_msgs/Vector3 size
# Of a sphere or a cylinder, and of a cylinder, in m.
float64 radius
float64 height
