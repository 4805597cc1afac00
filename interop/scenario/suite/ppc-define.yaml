isigw_scenario: 1
description: Our dispatcher gives their user a pre-emptive priority, and reads it back.
clause: EN 300 392-12-16 (draft V1.4.0), 5.3.2.1 and 5.3.2.3
steps:
  - send: SETUP
    from: $our_dispatcher
    ppc.define: {users: $their_user, definitions: [{service: speech, priority: 13}]}
  - expect: any
    to: $our_dispatcher
    ppc.define-ack: {result: accepted}
  - send: FACILITY
    from: $our_dispatcher
    ppc.interrogate: {users: $their_user}
  - expect: any
    to: $our_dispatcher
    ppc.interrogate-ack: {result: accepted, deactivated: false, definitions: [{service: speech, priority: 13}]}
finally:
  - send: SETUP
    from: $our_dispatcher
    ppc.withdraw: {users: $their_user}
  - expect: any
    ppc.withdraw-ack:
