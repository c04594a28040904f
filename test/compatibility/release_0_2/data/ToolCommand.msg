# What is done while the arm rests.

# "gripper", "pump" or "wait".
string kind
# An opening from 0 (closed) to 100; 1 for on and 0 for off; or seconds.
float64 value -1.0
# The index of the trajectory's point at which the arm rests for it; -1 for before it moves.
int32 point -1
# For messages: its step in the job and its line in a file, from 1; 0 for none.
uint32 step 0
uint32 line 0
