isigw_scenario: 1
description: The controlling SwMI leaves an emergency priority as it is.
clause: EN 300 392-12-16 (draft V1.4.0), 5.3.3.1, which says "should"
whenever:
  - {expect: any, isigc.info: {}}
steps:
  - send: SETUP
    isigc.originating-setup: {originating_mni: $our_mni, group: $their_group, calling: $our_user, priority: 15}
  - expect: [CONNECT, FACILITY]
    isigc.setup-initiate: {controlling_mni: $their_mni, group: $their_group, calling: $our_user, priority: 15}
  - send: FACILITY
    isigc.setup-acknowledge: {calling: $our_user, priority: 15}
  - expect: FACILITY
    isigc.connect: {priority: 15}
  - send: DISCONNECT
    isigc.disconnect: {by_owner: true, cause: user-requested}
  - expect: RELEASE
