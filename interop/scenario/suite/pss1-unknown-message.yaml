isigw_scenario: 1
description: An unknown message type is answered by STATUS, and the connection stays.
clause: ISO/IEC 11572, not at hand; provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: 0x2b
  - expect: STATUS
    cause: [97, 98]
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
