version: 2                          #! version: "2" is not a version
sysplex: P
aplications: {}                     #! unknown key "aplications"; did you mean "applications"?
zzz: 1                              #! unknown key "zzz"; the nearest known one is
applications:
  A:
    strat: [a]                      #! applications.A: unknown key "strat"; did you mean "start"?
  B:
    start: [b]
    START: [c]                      #! duplicate key "START", first given on line 9
    start_timeout: 1s               #! did you mean "startTimeout"?
    up: {tpc: 80}                   #! applications.B.up: unknown key "tpc"; did you mean "tcp"?
  b: {start: [b]}                   #! duplicate key "b", first given on line 8
  ../etc: {start: [c]}              #! "../etc" is not a name
  "a b": {start: [c]}               #! "a b" is not a name
  -rf: {start: [c]}                 #! "-rf" is not a name
  ſ: {start: [c]}                   #! "ſ" is not a name
  "\e[2J": {start: [c]}             #! "\x1b[2J" is not a name
  all: {start: [c]}                 #! "all" cannot be a name
  EMPTY:                            #! EMPTY has nothing to run
  LIST: [a]                         #! needs a mapping of keys to values, but has a list
groups:
  A: {members: [B]}                 #! A is already the name of the application on line 6
  G: {nature: move}                 #! the key "members" is missing
