# Debian's nginx behind a VIPA. On every host: apt-get install nginx; systemctl disable --now nginx
version: 1
sysplex: SHOP

applications:
  NGINX:
    preStart: [/usr/sbin/nginx, -c, /etc/nginx/nginx.conf, -t, -q]
    start: [/usr/sbin/nginx, -c, /etc/nginx/nginx.conf, -g, "daemon off;"]
    stop: [/usr/sbin/nginx, -c, /etc/nginx/nginx.conf, -s, quit]    # SIGTERM would cut requests off
    vipa: 10.77.0.100
    up: {tcp: 80}
    monitors:                       # the kernel accepts connections for a hung server, so ask for a page
      - {http: "http://10.77.0.100/", interval: 5s, timeout: 2s, failures: 3}

groups:
  SITE:
    nature: move
    members: [NGINX]
