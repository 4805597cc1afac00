isigw_scenario: 1
description: Our dispatcher renames their user, and reads the name back.
clause: EN 300 392-12-3, 5.4.7.1.2
steps:
  - send: SETUP
    from: $our_dispatcher
    tpi.define: {users: $their_user, names: Première 7}
  - expect: any
    to: $our_dispatcher
    tpi.define-ack: {failure: {present: false}}
  - send: FACILITY
    from: $our_dispatcher
    tpi.interrogate: {users: $their_user}
  - expect: any
    to: $our_dispatcher
    tpi.interrogate-ack: {failure: {present: false}, names: Première 7}
finally:
  - send: SETUP
    from: $our_dispatcher
    tpi.define: {users: $their_user, names: $their_name}
  - expect: any
    tpi.define-ack: {failure: {present: false}}
