isigw_scenario: 1
description: An unknown operation is dropped in silence if its interpretation APDU says so.
clause: ISO/IEC 11582, not at hand; provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    invoke: 2.999.1 # under the arc for examples
    interpretation: discard
  - silence: 200ms
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
