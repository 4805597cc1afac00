isigw_scenario: 1
description: A message for an entity that does not exist is rejected.
clause: EN 300 392-9, 11.1.3.1 and 11.1.4.2
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    anf.unknown: {entity: 99, hex: "00"}
  - expect: any
    reject: [unrecognized-operation, mistyped-argument]
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
