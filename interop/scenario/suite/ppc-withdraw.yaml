isigw_scenario: 1
description: A withdrawn priority is no longer defined.
clause: EN 300 392-12-16 (draft V1.4.0), 5.4.9, 5.4.10 and table 32
steps:
  - send: SETUP
    from: $our_dispatcher
    ppc.define: {users: $their_user, definitions: [{service: all, priority: 12}]}
  - expect: any
    ppc.define-ack: {result: [accepted, accepted-with-changes]}
  - send: FACILITY
    from: $our_dispatcher
    ppc.withdraw: {users: $their_user}
  - expect: any
    to: $our_dispatcher
    ppc.withdraw-ack: {result: accepted}
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    ppc.interrogate-ack: {result: not-defined}
