isigw_scenario: 1
description: >
  Our caller is no member, so the controlling SwMI asks for its name, and announces it when the caller talks.
clause: EN 300 392-12-3, 5.4.2.1 and 5.4.4.1.1
whenever:
  - {expect: any, isigc.info: {}}
steps:
  - send: SETUP
    isigc.originating-setup: {originating_mni: $our_mni, group: $their_group, calling: $our_stranger, priority: 5,
      unattached: true, other_transmits: true}
  - expect: [CONNECT, FACILITY]
    isigc.setup-initiate: {controlling_mni: $their_mni, group: $their_group, calling: $our_stranger}
  - send: FACILITY
    isigc.setup-acknowledge: {calling: $our_stranger, priority: 5,
      unattached: true, other_transmits: true}
  - expect: FACILITY
    isigc.connect:
    tpi.name-req:
  - send: FACILITY
    isigc.tx-demand: {party: $our_stranger, priority: 0}
    tpi.name-ack: {name: Stranger 3}
  - expect: FACILITY
    isigc.tx-granted: {grant: granted, party: $our_stranger}
    tpi.inform: {name: Stranger 3}
  - send: DISCONNECT
    isigc.disconnect: {by_owner: true, cause: user-requested}
  - expect: RELEASE
