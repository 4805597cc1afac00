isigw_scenario: 1
description: Our dispatcher deactivates SS-TPI for their user, and activates it again with names.
clause: EN 300 392-12-3, 5.4.7.1.2
steps:
  - send: SETUP
    from: $our_dispatcher
    tpi.activate: {users: $their_user, speech: {deactivate: true}}
  - expect: any
    to: $our_dispatcher
    tpi.activate-ack: {failure: {present: false}, state: {speech: {activated: false}}}
finally:
  - send: SETUP
    from: $our_dispatcher
    tpi.activate: {users: $their_user, speech: {name: true}}
  - expect: any
    to: $our_dispatcher
    tpi.activate-ack: {failure: {present: false}, state: {speech: {activated: true, name: true}}}
