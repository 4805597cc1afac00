isigw_scenario: 1
description: An SS PDU that is cut short gets an error.
clause: EN 300 392-9, 11.1.4.1; the error's code is provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    from: $our_dispatcher
    ppc.unknown: {hex: "40a200", bits: 20} # a DEFINE that ends inside its first identity
  - expect: any
    error: [invalid-info-element, unspecified]
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
