isigw_scenario: 1
description: A request that comes in segments is answered.
clause: EN 300 392-3-3, 6.2; the SEGMENT message is from ISO/IEC 11572, not at hand
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    from: $our_dispatcher
    segment_size: 32
    ppc.interrogate: {users: $their_user}
  - expect: any
    to: $our_dispatcher
    ppc.interrogate-ack:
