sysplex: P
viparange: [10.0.0.0/28, "fd00::/64", 10.0.1.1]
classes:
  C: {start: [x], systems: SYS1}
applications:
  A: {class: C, vipa: [10.0.0.1, "fd00::1", 10.0.1.1]}
  B: {class: C, vipa: "::ffff:10.0.0.1"} #! VIPA 10.0.0.1 already belongs to A on line 6
  C: {class: C, vipa: 10.0.0.16}    #! VIPA 10.0.0.16 is outside viparange [10.0.0.0/28, fd00::/64, 10.0.1.1/32]
  D:
    class: C
    vipa:
      - 0.0.0.0                     #! is an unspecified address
      - "::"                        #! is an unspecified address
      - 224.0.0.1                   #! is a multicast address
      - 255.255.255.255             #! is the broadcast address
      - 127.0.0.1                   #! loopback address
      - fe80::1                     #! is a link-local address
      - 10.0.0.2/24                 #! write 10.0.0.2 without /24
      - 10.0.0.010                  #! is not an IPv4 or IPv6 address
