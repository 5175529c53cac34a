version: 1
sysplex: SHOP
applications:
  DB: {start: [/bin/db], systems: [SYS1], description: Order database}
  APP:
    start: [/bin/app]
    relationships: [{HasParent: DB/APL/SYS1}]
  REPORTS: {start: [/bin/reports], systems: [SYS2], desired: onDemand, schedule: OFFICE}
  WEB: {start: [/bin/web]}
groups:
  FARM: {nature: server, members: [APP], availabilityTarget: 2}
  SITE: {nature: move, members: [WEB], preferences: {SYS1: 800, SYS3: 1}}
schedules:
  OFFICE:
    timeZone: Europe/Berlin
    windows: [{days: [mon-fri], from: "08:00", to: "18:00"}]
