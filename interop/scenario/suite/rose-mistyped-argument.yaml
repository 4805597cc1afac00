isigw_scenario: 1
description: A tetraIsiMessage whose argument is of the wrong type is rejected.
clause: EN 300 392-9, 11.1.4.2
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    invoke: 0.4.0.392.0
    value: "05 00" # NULL
  - expect: any
    reject: mistyped-argument
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
