isigw_scenario: 1
description: Our user calls theirs. Each SwMI asks for the other party's name, and gets it.
clause: EN 300 392-12-3, 5.4.3.1.1 and 5.4.4.1.2; the basic call is provisional, as EN 300 392-3-2 was not at hand
whenever:
  - {expect: any, isiic.call-proceeding: {}}
  - {expect: any, isiic.alerting: {}}
steps:
  - send: SETUP
    isiic.setup: {originating_mni: $our_mni, calling: $our_user, called: $their_user, priority: 5}
    tpi.name-req:
  - expect: CONNECT
    isiic.connect: {connected: $their_user}
    tpi.name-ack: {name: $their_name}
    tpi.name-req:
  - send: FACILITY
    isiic.connect-acknowledge: {grant: granted-to-another}
    tpi.name-ack: {name: Engine 1}
  - silence: 200ms
  - send: DISCONNECT
    isiic.disconnect: {cause: user-requested}
  - expect: RELEASE
