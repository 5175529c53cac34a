# The context is a folder that holds the static binary: "make image" builds both.
FROM scratch
COPY sysplex /bin/sysplex
ENV PATH=/bin
ENTRYPOINT ["sysplex"]
