isigw_scenario: 1
description: A user who is no dispatcher cannot define a priority.
clause: EN 300 392-12-16 (draft V1.4.0), 5.3.2.1
steps:
  - send: SETUP
    from: $our_user
    ppc.define: {users: $their_user, definitions: [{service: speech, priority: 14}]}
  - expect: any
    to: $our_user
    ppc.define-ack: {result: [not-authorized, failed]}
