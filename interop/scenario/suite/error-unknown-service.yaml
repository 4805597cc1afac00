isigw_scenario: 1
description: A supplementary service that is not supported gets requestNotSupported.
clause: EN 300 392-9, 11.1.2; the error's code is provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    isiss.unknown: {hex: "a0a0", bits: 12} # SS type 40, which is reserved
  - expect: any
    error: request-not-supported
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
