isigw_scenario: 1
description: Our dispatcher finds their user by name.
clause: EN 300 392-12-3, 5.4.7.1.2
steps:
  - send: SETUP
    from: $our_dispatcher
    tpi.interrogate-by-name: {names: $their_name}
  - expect: any
    to: $our_dispatcher
    tpi.interrogate-by-name-ack:
      failure: {present: false}
      users: [[$their_user, $their_user.ssi]] # one user, in either form
