sysplex: P
applications:
  A:
    start: /bin/sleep 1             #! needs an argument list
    stop: [kill -9 1]               #! put commas between them
    preStart: [[]]                  #! must not be empty
    postStop: [echo, a: b]          #! an argument is a mapping; put it in quotes
    up: {tcp: 70000}                #! "70000" is not a whole number from 1 to 65535
    startTimeout: 30                #! "30" is not a length of time with a unit
    backoff: [-1s]                  #! "-1s" is not from 0s to 720h
    restart: sometimes              #! "sometimes" is not unlessStopped, always, abendOnly or never
    transient: perhaps              #! "perhaps" is not true or false
    folder: srv                     #! "srv" is not an absolute path
    user: "-x"                      #! is not the name or number of a user
    systems: []                     #! must not be empty
    vipa:                           #! needs a single value, but has nothing
    nonRestartable:
      - 256                         #! "256" is not an exit code
      - SIGSTOP                     #! "SIGSTOP" is not an exit code
    environment:
      SYSPLEX_EPOCH: 1              #! SYSPLEX_EPOCH is set by the node
      A=B: 1                        #! "A=B" is not the name of a variable
      C: "a\0b"                     #! a NUL character
    thresholds:
      frequent: {count: 2}          #! the key "within" is missing
      infrequent: {within: 1h}      #! the key "count" is missing
      critical: {count: many}       #! "many" is not a whole number
    shutdown:
      norm:
        - {command: MVS P &SUBSJOB} #! the key "pass" is missing
        - {pass: 2}                 #! needs one of command or run
        - {pass: 3, command: MVS P JES2} #! is not MVS P &SUBSJOB or MVS C &SUBSJOB
      force: []                     #! must not be empty
    monitors:
      - {tcp: 80, http: "http://a/"} #! has both tcp and http; keep one
      - {http: "ftp://a/"}          #! needs a URL
  B:
    start: [b]
    unit: b.service                 #! has both start and unit
    up: {tcp: 1, message: A}        #! has both message and tcp
    systems: [SYS1, sys1]           #! SYS1 is listed twice
  C: {unit: poweroff.target}        #! is not the name of a service
  D: {ocf: {agent: "../../bin:sh"}} #! is not PROVIDER:TYPE
schedules:
  S:
    timeZone: Mars/Olympus          #! is not an IANA time zone
    windows:
      - {from: "25:00", to: "1:00"} #! "25:00" is not a time of day
      - {from: 1020, to: "1:00"}    #! "1020" is not a time of day
      - {from: "24:00", to: "1:00"} #! cannot begin at 24:00
      - {days: [mo], from: "1:00", to: "2:00"} #! "mo" is not a day
  T: {timeZone: Local, windows: [{from: "1:00", to: "2:00"}]} #! is not an IANA time zone
fencing:
  devices:
    SYS1:
      agent: ../fence               #! is not the name of a fence agent
      options:
        action: on                  #! the action is set by the node
        ip: "a\naction=on"          #! must be one line
