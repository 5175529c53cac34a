sysplex: P
classes:
  A: {class: B}
  B: {class: A}                     #! classes inherit in a cycle: A -> B -> A
  BASE: {restart: often}            #! classes.BASE.restart: "often" is not
applications:
  X: {class: BASE, start: [x]}
  Y: {class: BASE, start: [y]}
  Z: {class: BSAE}                  #! unknown class BSAE; did you mean BASE?
