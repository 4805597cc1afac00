isigw_scenario: 1
description: Our dispatcher gives their user a range of priorities, and reads it back.
clause: prETS 300 392-11-10, 4.2.4 and 4.2.4.3; the PDUs are provisional, as EN 300 392-12-10 was not at hand
steps:
  - send: SETUP
    from: $our_dispatcher
    pc.define: {users: $their_user, definitions: [{service: speech, high: 9, low: 2}]}
  - expect: any
    to: $our_dispatcher
    pc.define-ack: {result: accepted}
  - send: FACILITY
    from: $our_dispatcher
    pc.interrogate: {users: $their_user}
  - expect: any
    to: $our_dispatcher
    pc.interrogate-ack: {result: accepted, definitions: [{service: speech, high: 9, low: 2}]}
finally:
  - send: SETUP
    from: $our_dispatcher
    pc.define: {users: $their_user, deactivated: true, definitions: [{service: speech, high: 9, low: 2}]}
  - expect: any
    pc.define-ack:
