# A Pi arm whose pump takes 25 mm cubes, beside a bin and the post of a camera.
variant: pi
tool:
  kind: pump
  part: [0.025, 0.025, 0.025]
collisions:
  obstacles:
    - {name: bin, shape: box, center: [0.15, -0.13, 0.025], size: [0.08, 0.08, 0.05]}
    - {name: post, shape: cylinder, center: [0.2, 0.15, 0.2], radius: 0.01, height: 0.4}
