# West, network 240-2. It dials north.yaml, on this machine.
#
#   isigw run -c examples/west.yaml
#   isigw swmi -c examples/west.yaml

swmi:
  mni: 240-2
  pisn: "2000"

state_dir: ./state/west

bus:
  listen: 127.0.0.1:4223

admin:
  listen: 127.0.0.1:9091

peers:
  - name: north
    mni: 244-5
    pisn: "1000"
    transport: sctp-udp
    role: dial
    remote: 127.0.0.1:9899

home:
  authorized: [240-2-100, 244-5-100] # the dispatchers of both networks
  subscribers:
    - {ssi: 100, name: West Control}
    - {ssi: 2001, name: Engine 1, groups: [244-5-9001]}
    - {ssi: 2002, name: Engine 2, groups: [244-5-9001]}
  groups:
    - {ssi: 9002, name: Forest Fire, members: [2001, 2002, 244-5-1001]}
  directory:
    - {user: 244-5-1001, name: Medic 1}
