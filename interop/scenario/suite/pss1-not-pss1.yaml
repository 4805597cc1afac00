isigw_scenario: 1
description: A message of another protocol is ignored.
clause: ISO/IEC 11572, not at hand; provisional
steps:
  - send: raw
    hex: "ff 02 00 01 05"
  - silence: 200ms
  - send: SETUP
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
