(A five-pointed star in a circle, 40 mm across. Use it with pen.yaml and --origin.)
G21 G90 G17
G0 X20 Y0 Z10
G1 Z0 F1800
X-16.18 Y11.756
X6.18 Y-19.021
Y19.021
X-16.18 Y-11.756
X20 Y0
G3 I-20
G0 Z10
M2
