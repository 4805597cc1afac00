isigw_scenario: 1
description: An unknown operation is rejected, and the connection stays.
clause: ISO/IEC 11582, not at hand; provisional
steps:
  - send: SETUP
  - expect: CONNECT
  - send: FACILITY
    invoke: 2.999.1 # under the arc for examples
  - expect: any
    reject: unrecognized-operation
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack:
