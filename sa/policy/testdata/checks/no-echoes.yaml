sysplex: P
viparange: [10.0.0.100/28]          #! did you mean 10.0.0.96/28?
applications:
  WEB: {start: [x], vipa: 10.0.0.100}
groups:
  SITE: {nature: mvoe, members: [WEB], preferences: {SYS1: 800}} #! "mvoe" is not basic, move or server
