isigw_scenario: 1
description: A call to an unknown user is cleared.
clause: Provisional, as EN 300 392-3-2 was not at hand
whenever:
  - {expect: any, isiic.call-proceeding: {}}
  - {expect: any, isiic.alerting: {}}
steps:
  - send: SETUP
    isiic.setup: {originating_mni: $our_mni, calling: $our_user, called: $their_unknown, priority: 5}
  - expect: [DISCONNECT, RELEASE, RELEASE COMPLETE]
    isiic.disconnect:
