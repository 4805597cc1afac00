isigw_scenario: 1
description: An interrogation about an unknown identity fails with a cause.
clause: EN 300 392-12-3, 5.4.7.2
steps:
  - send: SETUP
    from: $our_dispatcher
    tpi.interrogate: {users: $their_unknown}
  - expect: any
    to: $our_dispatcher
    tpi.interrogate-ack: {failure: [unknown-identity, rejected]}
