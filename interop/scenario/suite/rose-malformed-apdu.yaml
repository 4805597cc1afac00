isigw_scenario: 1
description: An Invoke without an operation is rejected.
clause: EN 300 392-9, 11.1.4.2; the problem is provisional, as ITU-T X.880 was not at hand
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    apdu: "a1 03 02 01 07"
  - expect: any
    reject: [mistyped-component, badly-structured-component]
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
