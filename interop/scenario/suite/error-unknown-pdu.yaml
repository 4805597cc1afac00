isigw_scenario: 1
description: A PDU that is not supported, of a service that is, gets requestNotSupported.
clause: EN 300 392-9, 11.1.2; the error's code is provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    from: $our_dispatcher
    ppc.unknown: {hex: "43e0", bits: 12} # SS PDU type 31
  - expect: any
    error: request-not-supported
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
