isigw_scenario: 1
description: An ASSIGN for a user who is not there is refused by an SS PDU, and not by a ROSE error.
clause: EN 300 392-9, 11.1.0, case a
steps:
  - send: SETUP
    to: $our_user
    ppc.assign: {assignments: [{service: speech, priority: 12}], acknowledge: true}
  - expect: any
    ppc.assign-ack: {result: [not-reached, unknown-identity, failed]}
