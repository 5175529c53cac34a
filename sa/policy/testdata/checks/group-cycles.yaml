sysplex: P
applications: {A: {start: [a]}, B: {start: [b]}}
groups:
  G: {members: [H]}                 #! groups contain each other in a cycle: G -> H -> G
  H: {members: [G]}
  X: {nature: move, members: [A], apartFrom: Y} #! apartFrom has a cycle: X -> Y -> X
  Y: {nature: move, members: [B], apartFrom: X}
