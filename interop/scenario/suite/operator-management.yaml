isigw_scenario: 1
description: Their dispatcher manages the three services of our user, and we answer as its home.
clause: >
  EN 300 392-9, 9.1; EN 300 392-12-16 (draft V1.4.0), 5.3.4.1; EN 300 392-12-3, 5.4.6; for SS-PC the PDUs are
  provisional, as EN 300 392-12-10 was not at hand
steps:
  - operator: Let $their_dispatcher define pre-emptive priority 13 for $our_user.
    hook: [define, $their_dispatcher, ppc, $our_user, --priority, 13]
  - expect: any
    on: any
    from: $their_dispatcher
    ppc.define: {users: $our_user, definitions: [{priority: 13}]}
  - send: FACILITY
    to: $their_dispatcher
    ppc.define-ack: {users: $our_user, result: accepted}
  - operator: Let $their_dispatcher interrogate SS-PC for $our_user.
    hook: [interrogate, $their_dispatcher, pc, $our_user]
  - expect: any
    on: any
    from: $their_dispatcher
    pc.interrogate: {users: $our_user}
  - send: FACILITY
    to: $their_dispatcher
    pc.interrogate-ack: {users: $our_user, result: not-defined}
  - operator: Let $their_dispatcher interrogate SS-TPI for $our_user.
    hook: [interrogate, $their_dispatcher, tpi, $our_user]
  - expect: any
    on: any
    from: $their_dispatcher
    tpi.interrogate: {users: $our_user}
  - send: FACILITY
    to: $their_dispatcher
    tpi.interrogate-ack: {users: $our_user, names: Engine 1, state: {speech: {subscribed: true}}}
