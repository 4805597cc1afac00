isigw_scenario: 1
description: A list with a known and an unknown identity gets one answer for each outcome.
clause: EN 300 392-9, 8.3.2; EN 300 392-12-16 (draft V1.4.0), 5.3.2.1
steps:
  - send: SETUP
    from: $our_dispatcher
    ppc.define: {users: [$their_user, $their_unknown], definitions: [{service: speech, priority: 12}]}
  - expect: any
    any_order: true
    ppc.define-ack: {users: $their_unknown, result: [unknown-identity, failed]}
  - expect: any
    ppc.define-ack: {users: $their_user, result: [accepted, accepted-with-changes]}
finally:
  - send: SETUP
    from: $our_dispatcher
    ppc.withdraw: {users: $their_user}
  - expect: any
    ppc.withdraw-ack:
