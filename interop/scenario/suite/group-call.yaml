isigw_scenario: 1
description: Our user calls their group with priority 5, and ends the call.
clause: EN 300 392-3-13, 6.5.2.3 to 6.5.2.5, 6.5.5 and 6.6.4; EN 300 392-3-3, 6.5.6
whenever:
  - {expect: any, isigc.info: {}}
steps:
  - send: SETUP
    isigc.originating-setup: {originating_mni: $our_mni, group: $their_group, calling: $our_user, priority: 5}
  - expect: [CONNECT, FACILITY]
    isigc.setup-initiate: {controlling_mni: $their_mni, group: $their_group, calling: $our_user}
  - send: FACILITY
    isigc.setup-acknowledge: {calling: $our_user, priority: 5}
  - expect: FACILITY
    isigc.connect:
  - send: FACILITY
    isigc.disconnect: {by_owner: true, cause: user-requested}
  - expect: [DISCONNECT, FACILITY]
    isigc.release:
