# North, network 244-5. It waits for west.yaml to dial it, on this machine.
#
#   isigw run -c examples/north.yaml
#   isigw swmi -c examples/north.yaml

swmi:
  mni: 244-5
  pisn: "1000"

state_dir: ./state/north

bus:
  listen: 127.0.0.1:4222

admin:
  listen: 127.0.0.1:9090

peers:
  - name: west
    mni: 240-2
    pisn: "2000"
    transport: sctp-udp
    role: listen
    local: 127.0.0.1:9899
    remote: 127.0.0.1

home:
  authorized: [244-5-100, 240-2-100] # the dispatchers of both networks
  subscribers:
    - {ssi: 100, name: North Control}
    - {ssi: 1001, name: Medic 1, groups: [240-2-9002]}
    - {ssi: 1002, name: Medic 2}
  groups:
    - {ssi: 9001, name: Border Rescue, members: [1001, 1002, 240-2-2001, 240-2-2002]}
  directory:
    - {user: 240-2-2001, name: Engine 1}
    - {user: 240-2-2002, name: Engine 2}
