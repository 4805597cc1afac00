# The configuration of one isigw gateway. As it stands, it waits on loopback for
# one peer. "isigw check -c FILE" finds mistakes, and shows every value in force.
#
# A setting written "#key: value" shows its default. Relative paths start from
# this file's folder. SIGHUP reloads peers and log.level.

# Our own network.
swmi:
  mni: 244-5                    # country code and network code
  pisn: "1000"                  # the number that peers call us by

# Stored events, and where migrated subscribers are.
state_dir: ./state

# The NATS server through which local components use the gateway. For an existing
# server or cluster, give "url: tls://HOST:4222" in place of listen.
#
# Beyond loopback, the bus and the admin address each need tls and a token_file or
# token_env (with url, credentials will do), or else "insecure: true".
bus:
  listen: 127.0.0.1:4222
  #prefix: isi                  # the first word of every subject
  #sync: interval               # to disk once a second, or "always"
  #events:
  #  max_age: 7d
  #  max_bytes: 1GiB

# Health, metrics, tap and console, or "off".
admin:
  listen: 127.0.0.1:9090

#log:
#  format: text                 # or json
#  level: info                  # debug, info, warn or error

# With "dir: ./captures", all signalling is kept as rotating pcapng files.
#record:
#  file_size: 16MiB
#  max_bytes: 256MiB

peers:
  - name: west                  # as it appears in subjects, logs and metrics
    mni: 240-2
    pisn: "2000"

    # sctp       the kernel's SCTP, with multi-homing: for production
    # sctp-udp   SCTP inside UDP (RFC 6951): runs anywhere
    # sctp-dtls  encrypted; add "dtls: {cert: FILE, key: FILE, pins: [SHA256]}"
    transport: sctp-udp
    role: listen                # one side listens, and the other has "dial"
    local: 127.0.0.1:9899       # a dialler may leave this out
    remote: 127.0.0.1           # one address or a list; no other gets in

    #trunks: 30                 # calls at once
    #heartbeat: 5s

    # Everything may cross, unless limited as in "allow: [isigc, tpi, ppc.define]".
    # Screening lets the peer speak only for its own users, for ours who visit
    # it, and for the networks in a list such as "guests: [242-1]".
    #screening: true
    #drain: false               # true takes no new work but emergency calls

    #timers:
    #  ask: 5s                  # for the peer to answer us
    #  serve: 3s                # for a component to answer the peer
    #  setup: 10s               # for a component to take a call

# The network that "isigw swmi" plays. The gateway itself does not use it.
home:
  #channels: 8
  authorized: [244-5-100, 240-2-100] # who may define and interrogate
  subscribers:
    - {ssi: 100, name: Control}
    - {ssi: 1001, name: Medic 1}
  groups:
    - {ssi: 9001, name: Rescue, members: [100, 1001]}
