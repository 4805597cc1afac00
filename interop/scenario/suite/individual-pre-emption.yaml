isigw_scenario: 1
description: An emergency call takes their user from another call, which is cleared with cause 9.
clause: >
  EN 300 392-12-16 (draft V1.4.0), table 36 and 5.4.11.1; the basic call is provisional, as EN 300 392-3-2 was not
  at hand
whenever:
  - {expect: any, isiic.call-proceeding: {}}
  - {expect: any, isiic.alerting: {}}
  - {expect: any, ppc.impending-pre-emption: {}}
steps:
  - send: SETUP
    on: ordinary
    isiic.setup: {originating_mni: $our_mni, calling: $our_user, called: $their_user, priority: 3}
  - expect: CONNECT
    isiic.connect: {connected: $their_user}
    tpi.name-req:
  - send: FACILITY
    isiic.connect-acknowledge: {grant: granted-to-another}
    tpi.name-ack: {name: Engine 1}
  - send: SETUP
    on: emergency
    isiic.setup: {originating_mni: $our_mni, calling: $our_other_user, called: $their_user, priority: 15}
  - expect: DISCONNECT
    on: ordinary
    timeout: 15s # the warning may last 10 s
    isiic.disconnect: {cause: pre-emption}
  - expect: CONNECT
    on: emergency
    isiic.connect: {connected: $their_user}
    tpi.name-req:
  - send: FACILITY
    isiic.connect-acknowledge: {grant: granted-to-another}
    tpi.name-ack: {name: Engine 2}
  - send: DISCONNECT
    isiic.disconnect: {cause: user-requested}
  - expect: RELEASE
